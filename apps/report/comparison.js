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
    // A flight that ran away would crowd all others into a corner.
    const isWide = effort[0] > 0 && extent([effort])[1] > 20 * effort[0];
    const [least, most] = extent([effort.filter((each) => each > 0)]);
    const title = "RMS effort (m/s²)";
    return [
      flights.map((_, flight) => ({
        ...line(flight, [effort[flight]], [error[flight]]),
        mode: "markers",
        marker: { color: colors[flight], symbol: faulted[flight] ? "x" : "circle", size: flight ? 11 : 18, line: { color: "#fff", width: 1 } },
        hovertemplate: "%{customdata:.4~g} m for %{x:.4~g} m/s²",
      })),
      {
        xaxis: isWide ? logAxis(title, least, most) : axis(title, { rangemode: "tozero" }),
        yaxis: lengthAxis("RMS error after the join-up (m)", [error]),
        shapes: error[0] === null ? [] : [{ ...shade, x0: 1e-12, fillcolor: GOOD, line: { width: 0 }, layer: "below" }],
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
