// A campaign's trends and distributions. campaign_page.py gives the data.
{
  const { run, status, success, cause, inputs, metrics } = page;
  const MOST_POINTS = 5000; // Of each outcome. More would make the page crawl.
  const rows = run.map((_, row) => row);
  const outcomes = [
    { name: "succeeded", color: "#0072b2", rows: rows.filter((row) => success[row]) },
    { name: "failed", color: "#d55e00", rows: rows.filter((row) => !success[row] && status[row] === "completed") },
  ];
  const unfinished = { name: "did not complete", rows: rows.filter((row) => status[row] !== "completed") };
  const columns = [...inputs, { name: "run", values: run }, ...metrics];
  const number = (value) => (typeof value === "number" && !Number.isInteger(value) ? +value.toPrecision(6) : value);

  const boundsOf = (column, along) => (column.bounds ?? []).map((bound) => ({
    type: "line",
    ...(along === "x" ? { x0: bound, x1: bound, yref: "paper", y0: 0, y1: 1 } : { y0: bound, y1: bound, xref: "paper", x0: 0, x1: 1 }),
    line: { color: INK, width: 1, dash: "dash" },
  }));

  // Where each run goes along an axis, and that axis.
  function placed({ name, values, is_log, bounds = [] }) {
    if (values.some((value) => typeof value === "string")) {
      const order = new Map([...new Set(values)].map((text, index) => [text, index]));
      const places = values.map((text, row) => order.get(text) + 0.3 * (row / values.length - 0.5));
      return [places, { ...nameAxis([...order.keys()]), title: axis(name).title }];
    }
    const range = extent([values, bounds.filter((bound) => bound > 0)]);
    return [values, is_log ? logAxis(name, ...range) : axis(name)];
  }

  async function drawTrend(place) {
    const [across, up] = [columns[find("#across").value], columns[find("#up").value]];
    const [[x, xaxis], [y, yaxis]] = [placed(across), placed(up)];
    const points = ({ name, rows }, height) => {
      const own = rows.filter((_, index) => index % Math.ceil(rows.length / MOST_POINTS) === 0);
      const values = (row) => [across, up].map((each) => literal(`${each.name}: ${number(each.values[row]) ?? "none"}`));
      return {
        name: `${name} (${own.length < rows.length ? `${own.length} of ` : ""}${rows.length})`,
        x: own.map((row) => x[row]),
        y: own.map(height),
        customdata: own,
        text: own.map((row) => [`Run ${run[row]}`, ...values(row)].join("<br>")),
        hoverinfo: "text",
        mode: "markers",
      };
    };
    const isNew = !place.on;
    await plot(place, [
      ...outcomes.map((each) => ({ ...points(each, (row) => y[row]), marker: { color: each.color, size: 7, opacity: 0.7 } })),
      // These have no metrics, so they lie along the foot of the plot.
      { ...points(unfinished, () => 0), yaxis: "y2", cliponaxis: false, marker: { color: INK, symbol: "x", size: 8 } },
    ], {
      xaxis,
      yaxis,
      yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
      shapes: [...boundsOf(across, "x"), ...boundsOf(up, "y")],
      showlegend: true,
    });
    if (isNew) {
      place.on("plotly_click", ({ points: [{ customdata: row }] }) => {
        const settings = inputs.map(({ name, values }) => `${name} = ${values[row]}`).join(", ");
        const story = [`Run ${run[row]}`, success[row] ? "succeeded" : status[row], cause[row], settings];
        find("#picked").textContent = story.filter(Boolean).join(" · ");
      });
    }
  }

  function drawHistogram(place, metric) {
    if (!metric.histogram) {
      const empty = { text: "no values", xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false };
      return plot(place, [], { xaxis: axis(metric.name), yaxis: { visible: false }, annotations: [empty] });
    }
    const [{ edges }, xaxis] = [metric.histogram, placed(metric)[1]];
    const bars = outcomes.map(({ name, color }) => {
      const y = metric.histogram[name];
      return {
        type: "bar", name, y, x: edges.slice(0, -1), offset: 0,
        width: y.map((_, bin) => edges[bin + 1] - edges[bin]),
        customdata: y.map((_, bin) => `${number(edges[bin])} to ${number(edges[bin + 1])}`),
        hovertemplate: "%{y} from %{customdata}",
        marker: { color, line: { color: "#fff", width: 1 } },
      };
    });
    const tallest = Math.max(...bars[0].y.map((count, bin) => count + bars[1].y[bin]));
    const yaxis = axis("runs", tallest < 8 ? { dtick: 1 } : {});
    return plot(place, bars, { xaxis, yaxis, barmode: "stack", shapes: boundsOf(metric, "x") });
  }

  function histogramOf(metric) {
    const place = (metric.place ??= element("div", { className: "plot short last" }));
    schedule(place, () => drawHistogram(place, metric));
    return place;
  }

  const [trend, histograms, picker] = [find("#trend .plot"), find("#histograms .pairs"), find("#picker")];
  for (const choice of [find("#across"), find("#up")]) {
    choice.append(...columns.map(({ name }, index) => new Option(name, index)));
    choice.onchange = () => schedule(trend, () => drawTrend(trend));
  }
  const varies = ({ values }) => new Set(values.filter((value) => value !== null)).size > 1;
  // A trend against the seed means nothing, so with no other input two metrics are shown.
  find("#across").value = Math.max(columns.indexOf(inputs.find(({ name }) => name !== "seed") ?? metrics.filter(varies)[1]), 0);
  find("#up").value = columns.indexOf(metrics.find(varies) ?? metrics[0]);
  find("#up").onchange();

  histograms.append(...metrics.slice(0, 6).map(histogramOf));
  picker.append(...metrics.map(({ name }, index) => new Option(name, index)));
  picker.onchange = () => {
    if (picker.value) histograms.prepend(histogramOf(metrics[picker.value]));
    picker.value = "";
  };
}
