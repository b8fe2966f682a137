// The layout of an invoice. Every word and figure comes from `billing.invoices.document`.
#let bill = json(bytes(sys.inputs.invoice))
#let words = bill.words

#let accent = rgb("#14507a")
#let tint = rgb("#eaf2f8")
#let muted = rgb("#505a64")
#let alert = rgb("#a8271b")
#let hairline = 0.4pt + rgb("#b9c6d1")

#set document(title: words.title + " " + bill.number, author: bill.seller.name, date: datetime(..bill.issued))
#set text(font: "Noto Sans CJK JP", size: 8.5pt, lang: bill.language, cjk-latin-spacing: none, overhang: false)
#set par(leading: 0.65em, spacing: 0.65em)
#set block(spacing: 0pt)
#set page(paper: "a4", margin: (x: 16mm, top: 14mm, bottom: 18mm), footer: context {
  set text(7pt, muted)
  bill.number + "　" + bill.month
  h(1fr)
  if bill.warnings != () { text(alert, bill.warnings.first()) + h(1fr) }
  counter(page).display("1 / 1", both: true)
})

// Lets a run of letters that may be wider than its column break anywhere.
#let wrapped(string) = {
  show regex("[^\s\p{Han}\p{Hiragana}\p{Katakana}]{18,}"): run => run.text.clusters().map(box).join()
  string
}

#let stacked(strings) = strings.map(wrapped).join(linebreak(), default: [])

#show heading: it => block(above: 5.5mm, below: 2.2mm, sticky: true, text(9.5pt, accent, it.body))

#let facts(rows) = table(
  columns: (29mm, 1fr),
  stroke: hairline,
  inset: (x: 2mm, y: 1.7mm),
  fill: (x, _) => if x == 0 { tint },
  ..rows.map(((label, value)) => (text(8pt, label), wrapped(value))).flatten(),
)

#let badge(label, colour) = box(
  stroke: 0.6pt + colour, inset: (x: 1.8mm, y: 1.2mm), radius: 0.6mm, baseline: 0.6mm, text(8pt, colour, label),
)

#let chart(months) = {
  let most = calc.max(1, ..months.map(month => month.kwh).filter(kwh => kwh != none))
  let bar(month) = stack(
    spacing: 0.9mm,
    text(if most < 100000 { 6.5pt } else { 5pt }, muted, month.shown),
    if month.kwh != none {
      let colour = if month == months.last() { accent } else { accent.lighten(62%) }
      rect(width: 6.5mm, height: 13mm * month.kwh / most, fill: colour)
    },
  )
  block(breakable: false, grid(
    columns: (1fr,) * months.len(),
    align: center + bottom,
    ..months.map(bar),
    grid.hline(stroke: hairline),
    ..months.map(month => grid.cell(align: center + top, inset: (top: 1.2mm), {
      text(7pt, month.month)
      if month.year != "" { linebreak() + text(6pt, muted, month.year) }
    })),
  ))
}

#let line-cells(line) = (
  {
    wrapped(line.label)
    if not line.is_taxable { h(1.5mm) + text(7pt, accent, "[" + words.untaxed + "]") }
    set text(7pt, muted)
    for (label, value) in line.factors { linebreak() + wrapped(label) + "　× " + value }
    if line.note != "" { linebreak() + wrapped(line.note) }
  },
  pad(top: 0.3mm, text(7pt, muted, wrapped(line.article))),
  line.quantity,
  (line.unit_price, ..line.factors.map(((_, value)) => text(7pt, "× " + value))).join(linebreak()),
  line.amount,
).map(table.cell.with(breakable: false))

#block(width: 100%, stroke: (bottom: 1.2pt + accent), inset: (bottom: 3mm), grid(
  columns: (1fr, auto),
  align: bottom,
  {
    text(17pt, accent, words.title)
    h(3mm)
    badge(words.qualified, accent)
    for mark in bill.marks { h(1.5mm) + badge(mark, alert) }
  },
  grid(
    columns: 2, column-gutter: 3mm, row-gutter: 1.8mm, align: (left, right),
    ..bill.references.map(((label, value)) => (text(8pt, muted, label), value)).flatten(),
  ),
))

#if bill.warnings != () {
  block(above: 2mm, width: 100%, fill: alert.lighten(93%), inset: 1.8mm, text(8pt, alert, bill.warnings.join(" ")))
}

#for note in bill.standing {
  block(above: 2mm, width: 100%, stroke: 0.6pt + alert, inset: 2mm, wrapped(note))
}

#block(above: 5mm, below: 5mm, grid(
  columns: (1fr, 68mm),
  column-gutter: 10mm,
  pad(left: 4mm, {
    text(9.5pt, stacked(bill.buyer.address))
    block(above: 3.5mm, text(13pt, wrapped(bill.buyer.name)))
  }),
  {
    block(below: 2.2mm, text(11pt, wrapped(bill.seller.name)))
    text(8pt, stacked(bill.seller.details))
  },
))

#block(breakable: false, table(
  columns: (1.7fr, 1fr, 1fr),
  align: center + horizon,
  stroke: 0.7pt + accent,
  inset: (_, y) => (x: 2mm, y: if y == 0 { 1.8mm } else { 3.2mm }),
  fill: (_, y) => if y == 0 { accent },
  ..(bill.month + "　" + words.total, words.due_date, words.payment_method).map(text.with(white)),
  text(22pt, bill.total), text(13pt, bill.due_date), text(11pt, bill.payment_method),
))

#grid(
  columns: (1fr, 1fr),
  column-gutter: 5mm,
  inset: (top: 5.5mm),
  heading(words.contract) + facts(bill.contract),
  if bill.usage != () { heading(words.usage) + facts(bill.usage) },
)

#heading(words.lines)
#table(
  columns: (1fr, 23mm, auto, auto, auto),
  align: (left, left, right, right, right),
  stroke: (x: none, y: hairline),
  inset: (x, _) => (left: if x < 2 { 2mm } else { 4mm }, right: 2mm, y: 1.7mm),
  fill: (_, y) => if y == 0 { tint },
  table.header(..("item", "article", "quantity", "unit_price", "amount").map(name => text(8pt, words.at(name)))),
  ..bill.lines.map(line-cells).flatten(),
)
#block(breakable: false, width: 100%, stroke: (top: 0.7pt + accent), inset: (top: 0.5pt), align(right, table(
  columns: (auto, auto),
  align: (left + horizon, right + horizon),
  stroke: (x: none, top: none, bottom: hairline),
  inset: (x, _) => (left: if x == 0 { 2mm } else { 14mm }, right: 2mm, y: 2mm),
  fill: (_, y) => if bill.totals.at(y).last() { tint },
  ..bill.totals.map(((label, amount, is-whole)) => (label, if is-whole { text(11pt, amount) } else { amount })).flatten(),
)))

#if bill.history.len() > 0 {
  heading(words.history)
  chart(bill.history)
}

#heading(words.notes)
#text(7.5pt, list(..bill.notes))
