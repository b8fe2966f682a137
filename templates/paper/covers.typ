// One address sheet for each bill of a print run, for a window envelope. Data comes from `billing.collecting.post.pdf`.
#let accent = rgb("#14507a")

#set document(date: none)
#set text(font: "Noto Sans CJK JP", size: 10.5pt, cjk-latin-spacing: none)
#set page(paper: "a4", margin: (x: 22mm, y: 20mm))

#let party(party, size) = {
  show regex("[!-~]{18,}"): run => run.text.clusters().map(box).join()
  text(size, party.address.join(linebreak()))
  block(above: 1.1em, text(size * 1.25, party.name))
}

#for cover in json(bytes(sys.inputs.covers)) {
  set text(lang: cover.language)
  // Long text is set smaller, to stay in the window.
  let length = (cover.to.name, ..cover.to.address).join().clusters().len()
  let size = if length > 200 { 5pt } else if length > 80 { 7.5pt } else { 10.5pt }
  page(footer: align(right, text(8pt, luma(90), cover.mark)), {
    grid(columns: (85mm, 1fr), rows: 75mm, column-gutter: 20mm, party(cover.to, size), party(cover.from, 8pt))
    block(width: 100%, stroke: (y: 0.8pt + accent), inset: 4mm, align(center, text(15pt, accent, cover.title)))
    v(4mm)
    list(spacing: 3mm, ..cover.enclosed)
    v(2mm)
    text(9pt, cover.reference)
    parbreak()
    text(9pt, rgb("#a8271b"), cover.warnings.join(" ", default: ""))
  })
}
