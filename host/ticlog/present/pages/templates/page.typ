#let doc = json(bytes(sys.inputs.page))
#let style = json(bytes(sys.inputs.style))
#let colour(name) = rgb(style.colours.at(name))
#let small(body) = text(size: 0.88em, fill: colour("MUTED"), weight: "regular", body)
#let picture(svg, ..options) = image(bytes(svg), format: "svg", ..options)
#let rule = 0.5pt + colour("RULE")
#let long-cell = 24

#set document(title: doc.title)
#set text(font: style.fonts, fallback: false, size: 8.6pt, fill: colour("INK"), lang: "en")
#set par(leading: 0.55em, spacing: 0.9em)
#set block(spacing: 0.9em)
// A word with no spaces, such as a file's name, must still wrap.
#show regex("[!-~]{40,}"): word => word.text.clusters().map(box).join()
#show heading: set text(size: 9.5pt, fill: colour("DARK"))
#show heading: set block(above: 1.45em, below: 0.7em)
#set page(
  paper: style.paper,
  margin: (x: 12mm, top: 15mm, bottom: 15mm),
  header: if doc.banner != "" {
    block(width: 100%, fill: colour("NOTICE"), inset: 3.5pt, align(center, strong(doc.banner)))
  },
  footer: context small(grid(
    columns: (1fr, auto),
    gutter: 2em,
    doc.footer,
    counter(page).display("1 of 1", both: true),
  )),
)

#let paragraph(it) = {
  let body = if it.lead == "" { it.text } else {
    strong(it.lead) + if it.style == "large" { linebreak() } else { " " } + it.text
  }
  if it.style == "notice" {
    block(
      width: 100%,
      fill: colour("NOTICE"),
      stroke: (left: 2pt + colour("ACCENT")),
      inset: (x: 6pt, y: 4pt),
      spacing: 0.6em,
      body,
    )
  } else if it.style == "small" {
    block(small(body))
  } else {
    block(text(size: if it.style == "large" { 1.1em } else { 1em }, body))
  }
}

#let data-table(it) = {
  let count = it.align.len()
  let is-long(x) = it.rows.any(row => row.at(x).len() > long-cell)
  let has-long = range(count).any(is-long)
  table(
    columns: range(count).map(x => if is-long(x) { 1fr } else { auto }),
    column-gutter: if has-long { 0pt } else { 1fr },
    align: (x, y) => (if it.align.at(x) == "left" { left } else { right })
      + (if y == 0 and it.header != () { bottom } else { top }),
    stroke: none,
    inset: (x, y) => (left: if x == 0 { 0pt } else { 8pt }, right: 0pt, y: 3.6pt),
    ..if it.header != () { (table.header(..it.header.map(small), table.hline(stroke: rule)),) },
    ..it.rows.map(row => (..row, table.hline(stroke: rule))).flatten(),
  )
}

#let bars(it) = grid(
  columns: (40%, 1fr, 2.8em),
  align: (left + horizon, left + horizon, right + horizon),
  column-gutter: 0.5em,
  row-gutter: 0.65em,
  ..it.rows.map(((label, length, figure)) => (
    label,
    block(width: 100%, fill: colour("PANEL"), rect(
      width: length * 100%,
      height: 0.8em,
      fill: colour("MAIN"),
    )),
    figure,
  )).flatten(),
)

#let tiles(it) = grid(
  columns: (1fr,) * it.tiles.len(),
  column-gutter: 4pt,
  fill: (x, y) => colour(if it.tiles.at(x).is_main { "LIGHT" } else { "PANEL" }),
  inset: 6.5pt,
  ..it.tiles.map(tile => stack(
    spacing: 5.5pt,
    if tile.is_main { text(0.88em, colour("DARK"), strong(tile.label)) } else { small(tile.label) },
    text(size: 1.9em, weight: "bold", tile.value),
    small(tile.detail),
  )),
)

#let legend(it) = block(above: 0.5em, small(
  it.swatches
    .map(swatch => box[#box(picture(swatch.svg, height: 0.8em), baseline: 0.08em) #swatch.text])
    .join[#h(0.7em) ],
))

#let strip(it) = block(breakable: false, spacing: 0pt, stroke: (top: rule), inset: (y: 4.5pt), grid(
  columns: (6.2em, 1fr, 9em),
  column-gutter: 0.8em,
  row-gutter: 4pt,
  if it.svg == "" { grid.cell(colspan: 2, strong(it.label)) } else { strong(it.label) },
  ..if it.svg != "" { (stack(
    spacing: 2pt,
    picture(it.svg, width: 100%, height: 3.1em, fit: "stretch", alt: it.label + ": " + it.summary),
    block(width: 100%, height: 0.6em, for (at, label) in it.ticks {
      place(dx: at * 100% - 2em, box(width: 4em, align(center, small(text(0.85em, label)))))
    }),
  ),) },
  align(right, text(size: 0.88em, it.summary)),
  ..it.remarks.map(remark => grid.cell(x: 1, colspan: 2, text(size: 0.88em, remark))),
))

#let show-blocks(blocks) = for it in blocks {
  if it.kind == "heading" {
    heading(bookmarked: true)[#it.text #h(0.4em) #text(size: 8.6pt, small(it.aside))]
  } else if it.kind == "chart" {
    block(picture(it.svg, width: 100%, alt: it.description), above: 0.4em)
  } else if it.kind == "strips" {
    it.strips.map(strip).join()
  } else if it.kind == "columns" {
    block(above: 1.6em, grid(
      columns: it.shares.map(share => share * 1fr),
      column-gutter: 1.8em,
      ..it.columns.map(show-blocks),
    ))
  } else {
    (paragraph: paragraph, table: data-table, bars: bars, tiles: tiles, legend: legend).at(it.kind)(it)
  }
}

#let opening = {
  block(stroke: (bottom: 1.5pt + colour("DARK")), inset: (bottom: 6pt), grid(
    columns: (3fr, 2fr),
    column-gutter: 1.5em,
    align: (left + bottom, right + bottom),
    text(size: 1.75em, weight: "bold", fill: colour("DARK"), doc.title),
    text(fill: colour("MUTED"), doc.subtitle),
  ))
  if style.font_notice != "" { paragraph((lead: "", text: style.font_notice, style: "notice")) }
  show-blocks(doc.sheets.first())
}

// A first sheet that is only a little too long, with wider fonts say, is shrunk to fit.
#layout(size => {
  let factor = size.height / (measure(opening, width: size.width).height + 1pt)
  if 0.8 < factor and factor < 1 {
    align(center, scale(factor * 100%, reflow: true, block(width: size.width, align(left, opening))))
  } else {
    opening
  }
})
#for sheet in doc.sheets.slice(1) {
  pagebreak()
  show-blocks(sheet)
}
