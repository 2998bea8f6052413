// The loop's gain and phase, and where it would give way. views/analysis.py gives the data.
if (page.loop) {
  const { frequencies: x, gain, phase, marks } = page.loop;
  const MARKS = ["#d55e00", "#009e73"];
  const tickvals = [-2, -1, 0, 1, 2, 3].flatMap((power) => [1, 3].map((step) => +(step * 10 ** power).toPrecision(1)));
  const draw = (rows, title, unit, critical, more) => {
    const loci = rows[0].map((_, locus) => ({
      x, y: rows.map((own) => own[locus]), mode: "lines", showlegend: false, opacity: 0.6,
      line: { color: "#0072b2", width: 1 }, hovertemplate: `%{y:.1f}${unit} at %{x:.3g} rad/s<extra></extra>`,
    }));
    const lines = Object.entries(marks).map(([name, at], index) => ({
      x: [at, at], y: more.range, name: `${name}, at ${+at.toPrecision(3)} rad/s`, mode: "lines",
      line: { color: MARKS[index], width: 1.5, dash: "dash" }, hoverinfo: "skip",
    }));
    return [[...loci, ...lines], {
      xaxis: axis("Frequency (rad/s)", { type: "log", range: extent([x]).map(Math.log10), tickvals, ticktext: tickvals.map(String) }),
      yaxis: axis(title, more),
      shapes: [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: critical, y1: critical, line: { color: INK, width: 1 } }],
      showlegend: !critical,
    }];
  };
  const [left, right] = document.querySelectorAll("#loop .plot");
  schedule(left, () => plot(left, ...draw(gain, "Gain (dB)", " dB", 0, { range: [-30, 50] })));
  schedule(right, () => plot(right, ...draw(phase, "Phase (°)", "°", -180, { range: [-360, 0], dtick: 90 })));
}
