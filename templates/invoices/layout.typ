// What invoices and statements share.
#let accent = rgb("#14507a")
#let tint = rgb("#eaf2f8")
#let muted = rgb("#505a64")
#let alert = rgb("#a8271b")
#let hairline = 0.4pt + rgb("#b9c6d1")

// Lets a run of letters that may be wider than its column break anywhere.
#let wrapped(string) = {
  show regex("[^\s\p{Han}\p{Hiragana}\p{Katakana}]{18,}"): run => run.text.clusters().map(box).join()
  string
}

#let stacked(strings) = strings.map(wrapped).join(linebreak(), default: [])

#let badge(label, colour) = box(
  stroke: 0.6pt + colour, inset: (x: 1.8mm, y: 1.2mm), radius: 0.6mm, baseline: 0.6mm, text(8pt, colour, label),
)

#let parties(bill) = block(above: 5mm, below: 5mm, grid(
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

#let headline(labels, values) = block(breakable: false, table(
  columns: (1.7fr, ..(1fr,) * (labels.len() - 1)),
  align: center + horizon,
  stroke: 0.7pt + accent,
  inset: (_, y) => (x: 2mm, y: if y == 0 { 1.8mm } else { 3.2mm }),
  fill: (_, y) => if y == 0 { accent },
  ..labels.map(text.with(white)),
  ..values,
))

#let sheet(bill, title, badges: none, body) = {
  set document(title: title + " " + bill.number, author: bill.seller.name, date: datetime(..bill.issued))
  set text(font: "Noto Sans CJK JP", size: 8.5pt, lang: bill.language, cjk-latin-spacing: none, overhang: false)
  set par(leading: 0.65em, spacing: 0.65em)
  set block(spacing: 0pt)
  set page(paper: "a4", margin: (x: 16mm, top: 14mm, bottom: 18mm), footer: context {
    set text(7pt, muted)
    bill.number + "　" + bill.month
    h(1fr)
    if bill.warnings != () { text(alert, bill.warnings.first()) + h(1fr) }
    counter(page).display("1 / 1", both: true)
  })
  show heading: it => block(above: 5.5mm, below: 2.2mm, sticky: true, text(9.5pt, accent, it.body))

  block(width: 100%, stroke: (bottom: 1.2pt + accent), inset: (bottom: 3mm), grid(
    columns: (1fr, auto),
    align: bottom,
    text(17pt, accent, title) + badges,
    grid(
      columns: 2, column-gutter: 3mm, row-gutter: 1.8mm, align: (left, right),
      ..bill.references.map(((label, value)) => (text(8pt, muted, label), value)).flatten(),
    ),
  ))
  if bill.warnings != () {
    block(above: 2mm, width: 100%, fill: alert.lighten(93%), inset: 1.8mm, text(8pt, alert, bill.warnings.join(" ")))
  }
  body
}
