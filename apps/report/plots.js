// What the pages' plots share: their data, their look, and the order that they are drawn in.
"use strict";

const page = JSON.parse(document.getElementById("data").textContent);
const [INK, MUTED, FAINT, GOOD] = ["#1f2937", "#5b6675", "#e8ebef", "rgba(0, 158, 115, 0.08)"];
const find = (selector) => document.querySelector(selector);

// Plotly reads tags and entities in all text, so a user's goes through this.
const literal = (text) => String(text).replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);
const abridged = (text, most = 24) =>
  [...text].length > most ? `${[...text].slice(0, most - 9).join("")}…${[...text].slice(-8).join("")}` : text;

// Strings among the children become text, and never markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The way back from packing.py.
const unpacked = [];
function unpack(place) {
  return (unpacked[place] ??= (async () => {
    const text = atob(page.packs[place]);
    const packed = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
    const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
    const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
    const n = bytes.length / 4;
    const words = new Uint32Array(n);
    for (let i = 0, word = 0; i < n; i++) {
      const step = bytes[i] | (bytes[n + i] << 8) | (bytes[2 * n + i] << 16) | (bytes[3 * n + i] << 24);
      words[i] = word = (word + step) >>> 0;
    }
    return new Float32Array(words.buffer);
  })());
}

// The least and the most of some lists, without what is not a number.
function extent(lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (value === null) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return [low, high];
}

function axis(title, more = {}) {
  const look = { gridcolor: FAINT, linecolor: MUTED, zeroline: false, ticks: "outside", ticklen: 3 };
  const numbers = { exponentformat: "power", minexponent: 5, hoverformat: ".7~g" };
  return { title: { text: literal(title), standoff: 6 }, ...look, ...numbers, ...more };
}

// A logarithmic axis with plain numbers, at the decades or at 1, 2 and 5.
function logAxis(title, low, high) {
  const range = [Math.log10(low / 1.5), Math.log10(high * 1.5)];
  const decades = range[1] - range[0];
  const dtick = decades < 0.7 ? "D1" : decades < 2 ? "D2" : Math.ceil(decades / 7);
  return axis(title, { type: "log", range, dtick, tickformat: "~g" });
}

// An axis with a place for each name, of which a large fleet shows a few.
function nameAxis(names) {
  const step = Math.ceil(names.length / 12);
  const tickvals = names.map((_, index) => index).filter((index) => index % step === 0);
  const ticktext = tickvals.map((index) => literal(abridged(names[index])));
  return axis("", { tickvals, ticktext, automargin: true, showgrid: false, range: [-0.6, names.length - 0.4] });
}

function plot(place, traces, layout) {
  const look = {
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    margin: { l: 70, r: 12, t: 26, b: 44 },
    separators: ".\u2009",
    showlegend: false,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    hovermode: "closest",
    hoverlabel: { namelength: -1 },
    modebar: { bgcolor: "transparent", color: "#94a3b8", activecolor: INK },
  };
  return Plotly.react(place, traces, { ...look, ...layout }, {
    responsive: true,
    displaylogo: false,
    showTips: false,
    doubleClick: "autosize",
    modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
    toImageButtonOptions: { filename: "upwash", scale: 3 },
  });
}

// A large fleet's plots take a while, so they are drawn one at a time, the nearest first.
const waiting = new Map();
let isDrawing = false;
async function schedule(place, draw) {
  waiting.set(place, draw);
  if (isDrawing) return;
  isDrawing = true;
  find("main").ariaBusy = "true";
  const distance = (each) => {
    const box = each.getBoundingClientRect();
    return Math.max(box.top - innerHeight, -box.bottom, 0);
  };
  while (waiting.size) {
    await new Promise((resume) => setTimeout(resume));
    const nearest = [...waiting.keys()].reduce((a, b) => (distance(b) < distance(a) ? b : a));
    const next = waiting.get(nearest);
    waiting.delete(nearest);
    try {
      if (nearest.isConnected) await next();
    } catch (error) {
      nearest.before(element("p", { className: "cut-short" }, `This plot failed: ${error}`));
      reportError(error);
    }
  }
  isDrawing = false;
  find("main").ariaBusy = "false";
}

// Draws the one plot of a figure, if the page has that figure.
function still(id, draw) {
  const place = find(`#${id} .plot`);
  if (place) schedule(place, () => plot(place, ...draw()));
}
