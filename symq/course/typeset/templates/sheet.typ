// sheet.json has the heading's text and the blocks of markup. With no date, a sheet always has the same bytes.
#let sheet = json("sheet.json")
#let (accent, tint, grey) = (rgb("#005a8c"), rgb("#eef4f8"), luma(90))
#let (text-width, indent, beside) = (16.4cm, 21pt, 9.4cm)
#let joined(..parts) = parts.pos().filter(part => part != "").join(" · ")

// Typst reuses the layout of a block only if no rule in force, and no function, depends on whose sheet it is.
#let is-solved = sheet.subtitle != "Problems"
#let name = joined(sheet.title, sheet.subtitle, sheet.student)
#set document(date: none)
#set text(font: ("New Computer Modern", "Libertinus Serif"), size: 10.5pt, lang: "en")
#set page(
  paper: sheet.paper,
  margin: (x: (if sheet.paper == "a4" { 21cm } else { 8.5in } - text-width) / 2, y: 2.2cm),
  footer: context text(8.5pt, grey, grid(
    columns: (1fr, auto),
    gutter: 2em,
    query(metadata).map(it => it.value).join(),
    counter(page).display("1 / 1", both: true),
  )),
)
#set par(justify: true, leading: 0.6em, spacing: 0.95em)
#set list(indent: 0.5em, spacing: 0.85em)
#set enum(indent: 0.5em, spacing: 0.85em)
// A short list, such as a derivation with a planted error, is read as a whole.
#show enum: it => block(breakable: it.children.len() > 8, it)
#set math.mat(row-gap: 0.45em, column-gap: 0.9em)
#set math.cases(gap: 0.5em)
#show heading: set text(12.5pt, accent)
#show heading.where(level: 2): set text(11pt)
#show heading: set block(above: 1.9em, below: 0.9em)
#show math.equation.where(block: true): set align(left)

// Typst lets a formula run off the page in silence, so one that could not be broken is scaled down.
#let fit(formula, room) = context {
  let (width, height) = measure(formula)
  let factor = calc.min(room / calc.max(width, 1pt), 21cm / calc.max(height, 1pt))
  let whole = box(width: width + 0.1pt, formula)
  if factor >= 1 { whole } else { scale(factor * 100%, reflow: true, whole) }
}
#let inset(body, ..options) = block(width: 100%, inset: (left: indent), ..options, body)
#let worth(points) = text(9pt, grey, weight: "regular", points)
#let reason(body) = par(justify: false, leading: 0.5em, text(9.5pt, luma(50), body))
#let under(formula) = pad(left: 1em, fit(formula, text-width - indent - 10.5pt))
#let row(body) = inset(breakable: false, above: 0.6em, block(
  width: 100%,
  inset: (top: 0.6em),
  stroke: (top: 0.3pt + luma(215)),
  body,
))

#let scope = (
  exercise: (number, title, points) => block(sticky: true, above: 2.1em, below: 0.9em, grid(
    columns: (1fr, auto),
    column-gutter: 1em,
    align: bottom,
    heading[#number#h(0.7em)#title],
    worth(points),
  )),
  question: (label, points, body) => block(above: 1.4em, sticky: is-solved, grid(
    columns: (auto, 1fr, auto),
    box(width: auto, grid(columns: (auto,), h(indent), strong[(#label)#h(0.3em)])),
    body,
    pad(left: 1em, worth(points)),
  )),
  solution: inset,
  picture: (svg, width) => inset(align(center, image(bytes(svg), width: width))),
  step: (why, formula) => row(grid(
    columns: (1fr, beside),
    gutter: 1.3em,
    align: horizon,
    reason(why),
    fit(formula, beside),
  )),
  wide-step: (why, formula) => row(reason(why) + block(above: 0.75em, under(formula))),
  more-step: formula => inset(above: 0.7em, under(formula)),
  answer: (label, formula, unit) => inset(breakable: false, block(
    width: 100%,
    fill: tint,
    stroke: (left: 2pt + accent),
    inset: (x: 9pt, y: 7pt),
    [#text(accent, strong[#label:]) #formula #unit],
  )),
  tall: formula => {
    set text(top-edge: "bounds", bottom-edge: "bounds")
    math.equation(math.display(formula.body))
  },
  displayed: formula => block(width: 100%, layout(region => align(center, fit(formula, region.width)))),
  code: body => text(8.5pt, font: "DejaVu Sans Mono", hyphenate: false, body),
  ruled: (sides, head, ..cells) => align(center, {
    set par(justify: false)
    let rule = table.hline(stroke: 0.6pt)
    let (top, line) = (table.header(rule, ..head, table.hline(stroke: 0.3pt)), (x: 6pt, y: 4pt))
    let whole = table(columns: sides.len(), align: sides, stroke: none, inset: line, top, ..cells, rule)
    block(breakable: cells.pos().len() > 12 * head.len(), whole)
  }),
  barevec: (..rows) => math.display(math.vec(delim: none, align: left, gap: 0.45em, ..rows)),
  baremat: (..rows) => math.display(math.mat(delim: none, align: left, ..rows)),
  // pandoc drops \displaystyle.
  cases: (..rows) => math.cases(..rows.named(), ..rows.pos().map(math.display)),
)

#{
  set document(title: name)
  metadata(name)
}
#if sheet.course + sheet.date != "" {
  text(grey, grid(columns: (1fr, auto), gutter: 2em, sheet.course, sheet.date))
}
#let (title, ..below) = (sheet.title, sheet.subtitle).filter(part => part != "") + ("",)
#block(above: 1.2em, par(justify: false, text(18pt, strong(title))))
#block(width: 100%, inset: (bottom: 7pt), stroke: (bottom: 0.8pt + accent), grid(
  columns: (1fr, auto),
  gutter: 2em,
  align: bottom,
  text(12pt, joined(below.first(), sheet.student)),
  sheet.points,
))

#for markup in sheet.blocks {
  eval(markup, mode: "markup", scope: scope)
  parbreak()
}
