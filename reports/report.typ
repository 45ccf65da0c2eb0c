#let run = json(bytes(sys.inputs.run))
#let grey = luma(90)

#set document(title: "Cross-border coordination: " + run.countries)
#set text(font: "DejaVu Sans", size: 9pt, lang: "en")
#set par(leading: 0.6em, spacing: 0.9em)
#set page(paper: "a4", margin: (x: 18mm, y: 20mm), footer: context text(7.5pt, grey)[
  Cross-border coordination, #run.date #if not run.terrain [(no terrain)] #h(1fr) #counter(page).display("1 / 1", both: true)
])
#show heading.where(level: 1): set text(13pt)
#show heading.where(level: 2): set text(10.5pt)
#show heading: set block(above: 1.6em, below: 0.9em)
#set list(spacing: 0.8em)

// A long word may break anywhere, so that it stays in its cell.
#let cell(value) = {
  show regex("\S{15,}"): word => word.text.clusters().join(sym.zws)
  value
}
#let listing(columns, texts, header, rows, size: 7.8pt) = {
  set text(size)
  table(
    columns: columns,
    align: (x, _) => if x in texts { left } else { right },
    inset: (x: 4pt, y: 3.2pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.7pt } else { 0.3pt + luma(205) }),
    table.header(..header.map(strong)),
    ..rows.flatten().map(cell),
  )
}

#text(19pt, weight: "bold")[Cross-border coordination]

#text(10.5pt, grey)[Base stations of #run.countries, checked on #run.date]

= Conclusion

#block(fill: luma(243), inset: 10pt, radius: 3pt, width: 100%, text(11pt, weight: "bold", run.headline))

#if run.neighbours.len() > 0 {
  listing((1fr, ..run.verdicts.map(_ => auto)), (0,), ("Sites toward", ..run.verdicts), run.neighbours, size: 9pt)
}

#list(..run.conclusions)

#v(1em)
#outline(title: none, depth: 1)

#page(flipped: true, margin: 0mm, footer: none)[
  #place(hide(heading[Maps]))
  #for (index, file) in run.maps.enumerate() {
    if index > 0 { pagebreak() }
    image(file, width: 100%, height: 100%, fit: "contain")
  }
]

= Sites to coordinate

#if run.lists.len() == 0 [No site needs coordination, and none is undetermined.] else [
  Each sector has its worst result. Figures and limits are in the rule's unit: dB(µV/m) per its bandwidth for a field.
  "Cut" is the decrease in power that clears the sector toward this neighbour. "PCI" tells whether a preferential
  one would clear it altogether.
]

#for part in run.lists {
  if part.verdict == "coordinate" [
    == With #part.name
    #listing(
      (3fr, 3fr, 5fr, auto, auto, auto, auto, auto, auto),
      (0, 1, 2),
      ("Site", "Sector", "Rule", "Figure", "Limit", "Margin", "km", "Cut, dB", "PCI"),
      part.rows,
    )
  ] else [
    == Undetermined toward #part.name
    #listing((2fr, 2fr, 3fr, auto, auto, 4fr), (0, 1, 2, 5), ("Site", "Sector", "Rule", "At most", "Limit", "Tiles needed"), part.rows)
  ]
  if part.more > 0 [#part.more more sectors, with greater margins, are in results.csv.]
}

= The agreement and its standing

#for paragraphs in run.agreements {
  par(strong(paragraphs.first()))
  list(..paragraphs.slice(1))
}

= Method

- *Lines.* The border toward a neighbour is the outline of its land, less what it shares with third countries; without a
  common land border, all of it. An inner line is the set of points at that geodesic distance from the border. Lines are
  tested at points at most 100 m apart, and at the point nearest to each site.
- *Paths.* Each follows the WGS 84 geodesic in equal steps of at most 100 m. #if run.terrain [Heights are bilinear in
  the terrain files. Land without terrain is never taken as sea level: it gets an upper bound.] else [*This run used no
  terrain*: the antenna's height, or the list's effective height, stands for it.] Whatever lies in no country is sea.
- *Power.* A co-channel rule takes the carrier, scaled to the rule's bandwidth. A rule that protects given frequencies
  takes the worst window of the carrier and the block edge mask of Decision (EU) 2016/687.
- *Field.* The model's field for 1 kW e.r.p., plus that e.i.r.p. in dBm, less 62.15 dB and the antenna's loss toward the
  point. The figure is the highest on the line, rounded up to 0.01 dB. #if run.exhaustive [Every point was computed.] else [A
  point is skipped only where a proven bound shows that it is not the highest, or has over 20 dB to spare.]
- *Verdicts.* "Coordinate": a computed point exceeds a limit. "Clear": every point is computed or bounded below it.
  "Undetermined": neither, for want of terrain. A rule applies wherever it is not known not to.

`borderfield explain` gives any figure term by term, with its profile.

= Assumptions

#if run.assumptions.len() > 0 { listing((1fr, auto), (0,), ("Assumed", "Sectors"), run.assumptions) } else [Nothing was assumed about any sector.]

#list(..run.notes.map(cell))

= Inputs

#listing(
  (auto, 1fr, auto),
  (0, 1, 2),
  ("Kind", "Name", "SHA-256"),
  run.inputs.map(row => (row.at(0), row.at(1), text(6.6pt, font: "DejaVu Sans Mono", row.at(2)))),
)

#text(7.8pt, grey)[Software: #run.versions. #run.credits.join(" ")]

= Use of the band

By block and operator, for the monitoring that Article 6 of the Decision asks for. It counts the sectors that were checked.

#listing(
  (auto, auto, 1fr, auto, auto, auto, auto, auto),
  (0, 1, 2),
  ("Country", "Block, MHz", "Operator", "Sites", "Sectors", [Highest\ e.i.r.p., dBm], [Sectors to\ coordinate], [Against\ the plan]),
  run.use,
)
