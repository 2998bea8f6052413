// How the flights of a comparison score. comparison_page.py gives the data.
{
  const { flights, colors, effort, error, corner, faulted, aircraft, largest } = page.scores;
  const FLOOR = 1e-4; // In metres. A smaller error is drawn here, and read as it is.
  const raised = (lengths) => lengths.map((each) => (each === null ? null : Math.max(each, FLOOR)));
  const lengthAxis = (title, lists) => {
    const [low, high] = extent(lists.map(raised));
    return low > high ? axis(title) : logAxis(title, low, high);
  };
  const line = (flight, x, lengths) => (
    { x, y: raised(lengths), customdata: lengths, name: literal(abridged(flights[flight], 48)) }
  );

  still("tradeoff", () => {
    const shade = { type: "rect", x0: 0, x1: corner[0], y0: 1e-12, y1: corner[1] };
    // A flight that ran away would crowd all others into a corner, so it is drawn at the edge.
    const held = (values, most) => values.map((each) => (each === null || error[0] === null ? each : Math.min(each, most * Math.max(values[0], 1e-3))));
    const [x, y] = [held(effort, 4), held(error, 100)];
    const symbol = (i) => (x[i] !== effort[i] || y[i] !== error[i] ? "triangle-ne" : faulted[i] ? "x" : "circle");
    return [
      flights.map((_, flight) => ({
        ...line(flight, [x[flight]], [y[flight]]),
        customdata: [[error[flight], effort[flight]]],
        mode: "markers",
        marker: { color: colors[flight], symbol: symbol(flight), size: flight ? 11 : 18, line: { color: "#fff", width: 1 } },
        hovertemplate: "%{customdata[0]:.4~g} m for %{customdata[1]:.4~g} m/s²",
      })),
      {
        xaxis: axis("RMS effort (m/s²)", { rangemode: "tozero" }),
        yaxis: lengthAxis("RMS error after the join-up (m)", [y]),
        shapes: error[0] === null ? [] : [{ ...shade, fillcolor: GOOD, line: { width: 0 }, layer: "below" }],
        showlegend: true,
      },
    ];
  });

  still("largest", () => [
    largest.map((lengths, flight) => ({
      ...line(flight, aircraft.map((_, index) => index), lengths),
      mode: aircraft.length > 30 ? "lines" : "lines+markers",
      line: { color: colors[flight], width: 1.5 },
      text: aircraft.map(literal),
      hovertemplate: "%{text}: %{customdata:.4~g} m",
    })),
    { xaxis: nameAxis(aircraft), yaxis: lengthAxis("Largest error (m)", largest), showlegend: true },
  ]);
}
