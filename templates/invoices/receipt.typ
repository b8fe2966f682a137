// The layout of a receipt. Every word and figure comes from `billing.invoicing.receipts`.
#import "layout.typ": *
#let receipt = json(bytes(sys.inputs.receipt))

#let cells(row) = (
  row.label + row.details.map(detail => linebreak() + text(7pt, muted, wrapped(detail))).join(),
  ..row.figures,
).map(table.cell.with(breakable: false))

#show: sheet.with(
  receipt,
  receipt.title,
  badges: receipt.marks.map(mark => h(3mm) + badge(text(11pt, mark), alert)).join(),
)

#parties(receipt)

#headline(
  receipt.headline.map(pair => pair.first()),
  receipt.headline.zip((22pt, 12pt, 11pt)).map(((pair, size)) => text(size, pair.last())),
)

#block(above: 4mm, text(10pt, receipt.statement))

#block(above: 6mm, table(
  columns: (1fr, auto, auto, auto),
  align: (left, right, right, right),
  stroke: (x: none, y: hairline),
  inset: (x, _) => (left: if x == 0 { 2mm } else { 5mm }, right: 2mm, y: 1.9mm),
  fill: (_, y) => if y == 0 { tint },
  table.header(..receipt.columns.map(text.with(8pt))),
  ..receipt.rows.map(cells).flatten(),
))

#heading(receipt.notes_title)
#text(8pt, list(..receipt.notes))
