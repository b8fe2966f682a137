// A letter, and under it the three parts of a 払込票. The data comes from `billing.collecting.slips.pdf`.
#let slip = json(bytes(sys.inputs.slip))
#let (letter, form) = (slip.letter, slip.form)

#let ink = rgb("#14507a")
#let rule = 0.5pt + ink
#let warning = if slip.warnings != () { text(rgb("#a8271b"), slip.warnings.first()) }

#set document(title: letter.title + " " + form.number, author: slip.seller.name, date: datetime(..slip.issued))
#set text(font: "Noto Sans CJK JP", size: 9pt, lang: slip.language, cjk-latin-spacing: none)
#set page(paper: "a4", margin: (x: 15mm, top: 16mm, bottom: 10mm))

// The form has a fixed size, so long text shrinks to stay in its box.
#let fitted(body, size: 8pt) = layout(room => {
  show regex("[!-~]{14,}"): run => run.text.clusters().map(box).join()
  let chosen = size
  while chosen > 2pt and measure(text(chosen, body), width: room.width).height > room.height {
    chosen -= 0.5pt
  }
  text(chosen, body)
})

#text(17pt, ink, letter.title)
#h(1fr) #warning
#v(-1mm)
#line(length: 100%, stroke: 1pt + ink)
#grid(
  columns: (1fr, 72mm), rows: 30mm, column-gutter: 10mm, inset: (top: 3mm),
  fitted(size: 9pt, (..slip.buyer.address, text(1.4em, slip.buyer.name)).join(linebreak())),
  fitted((text(1.3em, slip.seller.name), ..slip.seller.details).join(linebreak())),
)
#table(
  columns: (48mm, 1fr), stroke: 0.4pt + luma(190), inset: 2.6mm, align: horizon,
  fill: (x, _) => if x == 0 { rgb("#eaf2f8") },
  ..letter.facts.enumerate().map(((row, (label, value))) => (label, text(if row == 0 { 16pt } else { 9pt }, value))).flatten(),
)
#v(2mm)
#list(spacing: 2.6mm, ..letter.notes)

#set text(lang: "ja", size: 8pt)
#set par(leading: 0.45em, spacing: 0pt)
#set block(spacing: 0pt)

#let field(label, height, body, size: 8pt, side: left) = block(width: 100%, height: height, stroke: rule, inset: 1.2mm, {
  place(text(5.5pt, ink, label))
  place(bottom, block(width: 100%, height: height - 5.2mm, align(side + horizon, fitted(body, size: size))))
})
#let title(name, copy) = block(width: 100%, height: 10mm, align(center + horizon, {
  text(9.5pt, ink, name)
  linebreak()
  text(5.5pt, ink, copy)
}))
#let beside(columns, ..cells) = grid(columns: columns, ..cells)
#let yen = field("金額", 11mm, form.amount + " 円", size: 11pt, side: right)
#let seal(height, label: "受領日附印") = field(label, height, none)

#let digit-boxes = grid(
  columns: (6mm,) + (1fr,) * 7, rows: 14mm, stroke: rule, align: center + horizon,
  text(6pt, ink)[金 \ 額],
  ..("百", "十", "万", "千", "百", "十", "円").zip((" " * (6 - form.digits.len()) + "¥" + form.digits).clusters()).map(
    ((unit, digit)) => {
      place(top + right, dx: -0.6mm, dy: 0.8mm, text(4.5pt, ink, unit))
      text(15pt, digit)
    },
  ),
)

// 288 modules of two dots at 300 dpi, which also print evenly at 600 and 1200.
#let barcode = block(width: 100%, height: 34mm, stroke: rule, inset: (left: 10mm, top: 4mm), {
  image(bytes(form.bars), format: "svg", width: 288 * 2in / 300, height: 12mm, fit: "stretch")
  v(1.5mm)
  text(7.5pt, form.caption.join(linebreak()))
  v(2.5mm)
  block(width: 68mm, height: 7mm, fitted(size: 6pt)[収納代行　#form.agent \ #warning])
})

#let agents-part = {
  title("払込取扱票", "コンビニエンスストア本部控")
  beside((1fr, 54mm), field("受取人", 14mm, slip.seller.name, size: 9pt), digit-boxes)
  field("ご依頼人", 16mm, slip.buyer.name, size: 11pt)
  beside((1fr, 1fr), field("お客さま番号", 10mm, form.customer_number), field("請求書番号", 10mm, form.number))
  beside(
    (1fr, 1fr),
    field("ご請求内容", 10mm, "電気料金 " + form.month + if form.reissue_count > 0 [（再発行 #form.reissue_count）]),
    beside((1fr, 1fr), field("お支払期日", 10mm, form.due_date), field("コンビニ取扱期限", 10mm, form.last_date)),
  )
  beside((1fr, 27mm), barcode, seal(34mm))
  v(1.5mm)
  text(6pt, ink)[金額を訂正したもの、バーコードが読み取れないものはお取り扱いできません。 \ ゆうちょ銀行・郵便局・銀行の窓口ではお使いいただけません。]
}

#let stores-part = {
  title("払込受領証", "コンビニエンスストア店舗控")
  field("受取人", 14mm, slip.seller.name)
  field("払込人", 16mm, slip.buyer.name)
  field("請求書番号", 10mm, form.number, size: 7pt)
  yen
  seal(33mm)
}

#let customers-part = {
  title("領収書", "お客さま控")
  field("払込人", 12mm, slip.buyer.name)
  field("電気料金 " + form.month, 8mm, form.number, size: 7pt)
  yen
  field("うち消費税等", 8mm, form.tax + " 円", side: right)
  field("受取人／収納代行", 14mm, [#slip.seller.name \ #form.agent], size: 6.5pt)
  seal(31mm, label: if form.needs_stamp { "受領日附印・収入印紙貼付欄" } else { "受領日附印（収入印紙不要）" })
}

#let dotted = (paint: luma(90), thickness: 0.5pt, dash: "dashed")
#place(bottom, {
  align(center, text(6pt, luma(90), "✂ 切り取り線"))
  v(1mm)
  grid(
    columns: (110mm, 35mm, 35mm), rows: 114mm, inset: (x: 1.8mm, y: 4mm), stroke: dotted, align: top,
    agents-part, stores-part, customers-part,
  )
})
