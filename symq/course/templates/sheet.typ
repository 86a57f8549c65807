// A pandoc template. With no date in it, the same sheet gives the same bytes.
#let text-width = 16.6cm
#set document(title: [$title$], date: none)
#set page(paper: "a4", margin: (x: (21cm - text-width) / 2, y: 2.2cm), numbering: "1")
#set text(font: "New Computer Modern", size: 10.5pt, lang: "en")
#set par(justify: true)
#set table(stroke: 0.4pt + luma(150), inset: 5pt)
#let horizontalrule = line(length: 100%, stroke: 0.4pt)

#show heading: set text(size: 13pt)
#show heading: set block(above: 2em, below: 0.9em)
// pandoc puts a picture in a box.
#show box: it => if it.body != none and it.body.func() == image { align(center, it.body) } else { it }
#show quote.where(block: true): it => {
  show math.equation.where(block: false): math.display
  set text(top-edge: "bounds", bottom-edge: "bounds")
  let style = (fill: luma(243), stroke: (left: 2pt + black), inset: 8pt)
  block(width: 100%, below: 1.6em, breakable: false, ..style, it.body)
}

// Typst lets a formula run off the page in silence, so one that is too wide is scaled down to fit.
#let shrink(formula, room) = {
  let width = measure(formula).width
  if width <= room + 0.1pt { return formula }
  let factor = room / width * 100%
  box(scale(factor, reflow: true, box(width: width + 1pt, formula)))
}
#show math.equation.where(block: true): it => layout(region => align(center, shrink(it, region.width)))
#show math.equation.where(block: false): it => context shrink(it, text-width - 1.5cm)

// A step's reason stands beside its equation, or above it if the equation needs the whole line.
#let step(reason, equation) = block(breakable: false, above: 1.2em, below: 1.2em, context {
  set par(justify: false)
  let reason = text(size: 9.5pt, reason)
  let room = text-width * 0.6
  if measure(equation).width > room { reason + equation } else {
    grid(columns: (1fr, room), gutter: 1em, align: horizon, reason, box(equation))
  }
})

#text(size: 17pt, weight: "bold")[$title$]
#v(-0.6em)
#line(length: 100%, stroke: 0.6pt)

$body$
