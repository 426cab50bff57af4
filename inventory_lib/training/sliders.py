"""What-if sliders, with a still picture for wherever widgets cannot run."""

import base64
import io
from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from inventory_lib.reporting.wording import label


def what_if(draw: Callable[..., Figure], **ranges: tuple[float, float, float, float]) -> None:
    """Show a figure in a notebook, with a slider for each argument of the function that draws it.

    The figure is drawn again when a slider is moved. Where widgets cannot run, it is shown at the start values.

    Parameters
    ----------
    draw
        A function that takes the sliders' values as keyword arguments and returns a matplotlib figure.
    **ranges
        For each argument of `draw`: (start, lowest, highest, step), in the unit of that argument. For example,
        `what_if(draw, peat_area_ha=(223_000, 0, 400_000, 1000))`.
    """
    from IPython.display import display

    start_values = {name: start for name, (start, *_) in ranges.items()}
    start_picture = _png(draw(**start_values))
    # The output holds a widget, a picture and a text. A viewer takes the richest that it can show.
    output: dict[str, Any] = {
        "image/png": base64.b64encode(start_picture).decode(),
        "text/plain": "What-if figure",
    }
    try:
        widget = _slider_widget(draw, ranges, start_picture)
        output = widget._repr_mimebundle_() | output
    except ImportError:
        print("The sliders need ipywidgets. This is the picture at their start.")
    display(output, raw=True)


def _png(figure: Figure) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=90)
    return content.getvalue()


def _slider_widget(
    draw: Callable[..., Figure], ranges: dict[str, tuple[float, float, float, float]], start_picture: bytes
) -> Any:
    """Return a widget with the sliders above a picture that follows them."""
    import ipywidgets

    sliders = {}
    for name, (start, lowest, highest, step) in ranges.items():
        sliders[name] = ipywidgets.FloatSlider(
            start,
            min=lowest,
            max=highest,
            step=step,
            readout_format=",.0f" if step % 1 == 0 else ",.1f",
            description=label(name.replace("_pct", " (%)")),
            style={"description_width": "13em"},
            layout={"width": "36em"},
            continuous_update=False,
        )
    picture = ipywidgets.Image(value=start_picture, layout={"max_width": "774px"})

    def redraw(_change: object) -> None:
        values = {name: slider.value for name, slider in sliders.items()}
        picture.value = _png(draw(**values))

    for slider in sliders.values():
        slider.observe(redraw, "value")
    return ipywidgets.VBox([*sliders.values(), picture])
