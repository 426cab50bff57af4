#let report(title: "", subtitle: "", chapter: "", state: "", facts: (), body) = {
  let (ink, soft, accent, line-colour) = (rgb("#1d2630"), rgb("#55626f"), rgb("#00619a"), rgb("#c9d2da"))
  set document(title: title + ": " + chapter, date: none)
  set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 11pt, lang: "en", fill: ink)
  set page(paper: "a4", margin: (x: 2.2cm, y: 2.4cm))
  set heading(numbering: "1.1")
  show heading: set text(fill: accent)
  show heading: set block(above: 1.8em, below: 0.9em)
  set table(stroke: (_, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.3pt + line-colour }), inset: (x: 4.5pt, y: 3.6pt))
  show table: set text(hyphenate: false)
  show table.cell.where(y: 0): set text(weight: "bold")
  show figure: set block(above: 1.4em, below: 1.4em)
  show figure.where(kind: table): set align(left)
  show figure.where(kind: table): set figure.caption(position: top)
  show figure.caption: it => block(width: 100%, sticky: it.kind == table, align(left, text(size: 9.5pt, fill: soft)[
    *#it.supplement #context it.counter.display(it.numbering).* #it.body
  ]))
  show quote: it => block(width: 100%, inset: 8pt, fill: rgb("#fdf7ea"), stroke: (left: 2.5pt + rgb("#e69f00")), it.body)

  v(3.5cm)
  text(size: 26pt, weight: "bold", fill: accent, title)
  parbreak()
  text(size: 15pt, fill: soft, chapter + ". " + subtitle)
  if state != "" { block(above: 1cm, inset: 10pt, stroke: 1.2pt + accent, text(size: 14pt, weight: "bold", fill: accent, state)) }
  v(1.2cm)
  grid(columns: (auto, 1fr), column-gutter: 1.5em, row-gutter: 0.7em, ..facts.map(((name, value)) => (text(fill: soft, name), value)).flatten())
  v(1.2cm)
  outline(depth: 1)

  set page(footer: context text(size: 9pt, fill: soft)[#subtitle #h(1fr) #counter(page).display()])
  body
}
