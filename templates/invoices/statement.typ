// The layout of a statement. Every word and figure comes from `billing.invoicing.statements.pdf`.
#import "layout.typ": *
#let bill = json(bytes(sys.inputs.statement))
#let words = bill.words

#let site-cells(row) = (
  wrapped(row.site) + linebreak() + text(7pt, muted, row.point),
  {
    row.number
    for mark in row.marks { h(1.5mm) + text(7pt, alert, mark) }
    linebreak()
    text(7pt, muted, row.days)
  },
  row.usage,
  row.due_date,
  row.amount,
).map(table.cell.with(breakable: false))

#show: sheet.with(bill, bill.title)

#parties(bill)

#headline(
  (bill.month + "　" + words.total, words.due_date),
  (text(22pt, bill.total), text(13pt, bill.due_date)),
)

#block(above: 6mm, table(
  columns: (1fr, auto, auto, auto, auto),
  align: (left, left, right, right, right),
  stroke: (x: none, y: hairline),
  inset: (x, _) => (left: if x == 0 { 2mm } else { 4mm }, right: 2mm, y: 1.7mm),
  fill: (_, y) => if y in (0, bill.rows.len() + 1) { tint },
  table.header(..("site", "invoice", "usage", "due_date", "amount").map(name => text(8pt, words.at(name)))),
  ..bill.rows.map(site-cells).flatten(),
  table.cell(colspan: 4, align: right + horizon, words.total), text(11pt, bill.total),
))

#heading(words.notes)
#text(7.5pt, list(..bill.notes))
