// A notice on paper, addressed for a window envelope. Its text is data, and never becomes markup.
#let letter = json(bytes(sys.inputs.letter))
#let accent = rgb("#14507a")

#set document(title: letter.title, author: letter.from, date: none)
#set text(font: "Noto Sans CJK JP", size: 10.5pt, lang: letter.language, cjk-latin-spacing: none)
#set page(paper: "a4", margin: (x: 22mm, y: 20mm))

#grid(
  columns: (90mm, 1fr),
  align: (left, right),
  letter.to.filter(part => part != "").join(linebreak()) + if letter.language == "ja" { " 様" },
  letter.date + linebreak() + letter.from,
)
#v(20mm)
#block(width: 100%, stroke: (y: 0.8pt + accent), inset: 4mm, align(center, text(15pt, accent, letter.title)))
#v(6mm)
#for (row, next) in letter.lines.zip(letter.lines.slice(1) + ("",)) {
  // What leads into a box, or goes on with it, stays on its page.
  let sticky = next.starts-with("  ")
  if row == "" {
    v(3mm)
  } else if row.starts-with("-----") {
    line(length: 100%, stroke: 0.4pt + gray)
  } else if row.starts-with("■") {
    block(spacing: 0.8em, sticky: true, text(accent, row))
  } else if row.starts-with("  ") {
    block(width: 100%, fill: rgb("#eaf2f8"), inset: (x: 4mm, y: 2mm), spacing: 0pt, sticky: sticky, row.trim())
  } else {
    block(spacing: 0.8em, sticky: sticky, row)
  }
}
