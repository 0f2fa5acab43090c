// The report's layout. pdf.py passes the content as JSON; strings are shown as they are and never evaluated.
#let report = json(bytes(sys.inputs.report))
#let accent = rgb("#0B4F7A")
#let muted = luma(85)
#let margin = (x: 2.2cm, top: 2.2cm, bottom: 2.4cm)
#let (page-width, page-height) = if report.paper == "a4" { (210mm, 297mm) } else { (8.5in, 11in) }
#let text-width = page-width - 2 * margin.x
#let text-height = page-height - margin.top - margin.bottom

// A word that is wider than its place may break anywhere. Others stay whole.
#let long-word = regex("\S{9,}")
#let fitted(words, width) = if words.contains(long-word) {
  show long-word: word => context {
    if measure(word).width <= width { word } else { word.text.clusters().map(box).join() }
  }
  words
} else { words }

#set document(title: report.title, author: if report.author == "" { () } else { report.author })
#set text(font: ("Libertinus Serif", ..report.fonts), size: 10.5pt, lang: "en", region: "gb", hyphenate: false)
#set par(leading: 0.58em, spacing: 0.95em)
#set page(
  paper: report.paper,
  margin: margin,
  footer: context {
    set text(size: 8.5pt, fill: muted)
    let letters = report.title.clusters()
    let title = if letters.len() > 70 { letters.slice(0, 70).join() + "…" } else { report.title }
    grid(columns: (1fr, auto), gutter: 1em, title, [Page #counter(page).display("1 of 1", both: true)])
  },
)
#show heading: set text(fill: accent)
#show heading: set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 1): set text(size: 13.5pt)
#show heading.where(level: 2): set text(size: 11.5pt)

#let numbered(kind, title) = {
  counter(kind).step()
  strong[#kind #context counter(kind).display(). #fitted(title, text-width)]
}

#let notice(item, colour) = block(
  width: 100%,
  inset: (x: 9pt, y: 0.6em),
  spacing: 0.8em,
  fill: colour.lighten(92%),
  stroke: (left: 2.5pt + colour),
  breakable: item.text.len() > 1500,
  text(size: 0.95em, {
    if item.title != "" { strong(fitted(item.title, text-width - 18pt)) + linebreak() }
    fitted(item.text, text-width - 18pt)
  }),
)

#let badge(card) = {
  let colour = (settled: rgb("#00694C"), range: rgb("#8A5D00")).at(card.verdict)
  let words = text(size: 8pt, weight: "bold", fill: colour, card.badge)
  box(fill: colour.lighten(85%), radius: 5pt, inset: (x: 4pt), outset: (y: 2.5pt), baseline: -1.5pt, words)
}

#let key-figures(cards) = {
  let across = calc.ceil(cards.len() / calc.ceil(cards.len() / 4))
  let room = text-width / across - 20pt
  for row in cards.chunks(across) {
    block(breakable: false, width: 100%, fill: luma(246), inset: 8pt, grid(
      columns: (1fr,) * across,
      column-gutter: 12pt,
      row-gutter: 6pt,
      ..for (part, style) in (
        (size: 9pt, fill: muted), (size: 14pt, weight: "bold", fill: accent), (size: 9pt, fill: muted),
      ).enumerate() {
        row.enumerate().map(((x, card)) => grid.cell(x: x, y: part, {
          text(..style, fitted(card.lines.at(part), room))
          if part == 1 and card.verdict != "" [ #badge(card)]
        }))
      },
    ))
  }
}

// A column takes between the width of its longest word and that of its longest cell.
#let padding = 4pt
#let widest-word = 120pt
#let measured(column) = {
  let widest(texts) = calc.max(0pt, ..texts.map(words => measure(words).width)) + 2 * padding + 1pt
  let heading-words = column.heading.split().map(strong)
  let most = widest((strong(column.heading), ..column.longest_cells))
  let least = calc.min(widest(heading-words + column.longest_pieces), widest-word)
  // Running text in a very narrow column is unreadable, so it claims a little more than its longest word.
  let least = calc.max(least, calc.min(widest(column.longest_cells) / 3, widest-word))
  column + (least: least, most: calc.max(least, most), body: calc.max(least, widest(column.longest_cells)))
}

// Columns that cannot share a page go into further parts, each of which repeats the first.
#let parts(columns) = {
  let groups = ((columns.first(),),)
  for column in columns.slice(1) {
    if groups.last().map(each => each.least).sum() + column.least > text-width {
      groups.push((columns.first(),))
    }
    groups.last().push(column)
  }
  groups
}

// Spare width first keeps numbers on one line, then text, then headings.
#let widths(columns) = {
  let result = columns.map(column => column.least)
  for wish in (
    column => if column.numeric { column.body } else { column.least },
    column => column.body,
    column => column.most,
    column => column.most + text-width,
  ) {
    let wanted = columns.zip(result).map(((column, width)) => calc.max(wish(column) - width, 0pt))
    let spare = calc.max(text-width - result.sum(), 0pt)
    if wanted.sum() > 0pt {
      let share = calc.min(spare / wanted.sum(), 1)
      result = result.zip(wanted).map(((width, extra)) => width + share * extra)
    }
  }
  result
}

#let grid-of(columns) = {
  let sizes = widths(columns)
  let cell(x, pieces) = {
    let (column, room) = (columns.at(x), sizes.at(x) - 2 * padding)
    // Most columns hold each cell on one line, and looking for where to break those would double the time.
    if sizes.at(x) >= column.body - 0.1pt { pieces.join(" ") } else if column.numeric {
      pieces.map(piece => box(fitted(piece, room))).join(" ")
    } else { fitted(pieces.first(), room) }
  }
  let headings = columns.zip(sizes).map(((column, size)) => strong(fitted(column.heading, size - 2 * padding)))
  block(stroke: (bottom: 0.7pt), above: 0.7em, below: 0.7em, table(
    columns: sizes,
    stroke: none,
    inset: (x: padding, y: 3.6pt),
    align: (x, y) => (if columns.at(x).numeric { right } else { left }) + (if y == 0 { bottom } else { top }),
    fill: (x, y) => if y > 0 and calc.even(y) { luma(247) },
    table.header(table.hline(stroke: 0.7pt), ..headings, table.hline(stroke: 0.4pt)),
    ..for y in range(columns.first().cells.len()) {
      columns.enumerate().map(((x, column)) => table.cell(breakable: false, cell(x, column.cells.at(y))))
    },
  ))
}

#let table-of(item) = {
  set text(size: 9pt, number-width: "tabular")
  set par(leading: 0.45em)
  context {
    let groups = if item.columns == () { () } else { parts(item.columns.map(measured)) }
    let body = {
      block(sticky: true, text(size: 9.5pt, numbered("Table", item.title)))
      groups.map(grid-of).join(block(sticky: true, above: 1.2em, emph[Continued, with further columns]))
      if item.caption != "" { block(text(size: 8.5pt, fill: muted, fitted(item.caption, text-width))) }
    }
    block(above: 1.7em, below: 1.7em, breakable: item.long, body)
  }
}

#let figure-of(item, largest) = context {
  let caption = text(size: 9.5pt)[#numbered("Figure", item.title + ".") #fitted(item.caption, text-width)]
  let picture = image.with(bytes(item.svg), format: "svg", alt: item.title)
  // Room is left for the caption and for a heading above.
  let room = calc.max(text-height - measure(caption, width: text-width).height - 70pt, text-height / 2)
  let scale = calc.min(room / measure(picture(width: text-width)).height, largest)
  block(breakable: false, above: 1.4em, below: 1.6em, width: 100%, {
    block(below: 0.4em, width: 100%, align(center, picture(width: scale * text-width)))
    caption
  })
}

#let show-all(items, pictures: 1) = for item in items {
  if item.kind == "heading" { heading(level: item.level, fitted(item.text, text-width - 30pt)) }
  if item.kind in ("paragraph", "headline") {
    set text(size: 1.2em) if item.kind == "headline"
    par({ if item.lead != "" { strong(item.lead + " ") }; fitted(item.text, text-width) })
  }
  if item.kind == "grave" { notice(item, rgb("#B3141B")) }
  if item.kind == "warning" { notice(item, rgb("#C98A00")) }
  if item.kind == "info" { notice(item, accent) }
  if item.kind == "key figures" { key-figures(item.cards) }
  if item.kind == "table" { table-of(item) }
  if item.kind == "figure" { figure-of(item, pictures) }
}

#let masthead = block(below: 1.3em, width: 100%, stroke: (bottom: 0.8pt + accent), inset: (bottom: 10pt), {
  par(text(size: 20pt, weight: "bold", fill: accent, fitted(report.title, text-width)))
  if report.author != "" { par(text(size: 11.5pt, fitted(report.author, text-width))) }
  if report.subtitle != "" { par(text(fill: muted, fitted(report.subtitle, text-width))) }
})

// The summary's text and picture are set smaller where that keeps it on one page. If it still runs over, the rest
// follows on.
#context {
  let opening((size, pictures)) = { masthead; set text(size: size); show-all(report.summary, pictures: pictures) }
  let sizes = ((10.5pt, 1), (10pt, 1), (9.5pt, 0.85), (9pt, 0.7))
  let fitting = sizes.find(size => measure(opening(size), width: text-width).height < text-height)
  opening(if fitting == none { sizes.last() } else { fitting })
  if fitting != none and report.summary != () and report.body != () { pagebreak(weak: true) }
}
#let sections = report.body.filter(item => item.at("level", default: 0) == 1).len()
#set heading(numbering: if sections > 1 { "1.1" })
#show-all(report.body)
