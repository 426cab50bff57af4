"""The command that opens JupyterLab at the desk."""

from inventory_lib.cli.common import Commands, Options, add_subcommand, workspace_of


def add_command(commands: Commands) -> None:
    """Add the command lab."""
    parser = add_subcommand(commands, "lab", lab)
    parser.epilog = "Any other flag, such as --no-browser or --port=8890, goes to JupyterLab."
    parser.passes_on = True


def lab(options: Options) -> None:
    """Open JupyterLab in the workspace, at the desk."""
    from inventory_lib.desk.server import open_lab

    open_lab(workspace_of(options), options.passed_on)
