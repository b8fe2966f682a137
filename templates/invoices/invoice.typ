// The layout of an invoice. Every word and figure comes from `billing.invoicing.invoices.document`.
#import "layout.typ": *
#let bill = json(bytes(sys.inputs.invoice))
#let words = bill.words

#let facts(rows) = table(
  columns: (29mm, 1fr),
  stroke: hairline,
  inset: (x: 2mm, y: 1.7mm),
  fill: (x, _) => if x == 0 { tint },
  ..rows.map(((label, value)) => (text(8pt, label), wrapped(value))).flatten(),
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
    if line.tax_note != "" { h(1.5mm) + text(7pt, accent, "[" + line.tax_note + "]") }
    set text(7pt, muted)
    for (label, value) in line.factors { linebreak() + wrapped(label) + "　× " + value }
    if line.note != "" { linebreak() + wrapped(line.note) }
  },
  pad(top: 0.3mm, text(7pt, muted, wrapped(line.article))),
  line.quantity,
  (line.unit_price, ..line.factors.map(((_, value)) => text(7pt, "× " + value))).join(linebreak()),
  line.amount,
).map(table.cell.with(breakable: false))

#show: sheet.with(bill, words.title, badges: {
  h(3mm)
  badge(words.qualified, accent)
  for mark in bill.marks { h(1.5mm) + badge(mark, alert) }
})

#for note in bill.standing {
  block(above: 2mm, width: 100%, stroke: 0.6pt + alert, inset: 2mm, wrapped(note))
}

#parties(bill)

#headline(
  (bill.month + "　" + words.total, words.due_date, words.payment_method),
  (text(22pt, bill.total), text(13pt, bill.due_date), text(11pt, bill.payment_method)),
)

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
