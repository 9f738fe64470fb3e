// What every page shares: unpacking the data, and a canvas that pans and zooms.

const byId = (id) => document.getElementById(id);

async function unpack() {
  const text = atob(byId("data").textContent);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let at = 4 + new DataView(bytes.buffer).getUint32(0, true);
  const facts = JSON.parse(new TextDecoder().decode(bytes.subarray(4, at)));
  const arrays = facts.lengths.map((n) => {
    const values = new Int32Array(n);
    for (let i = 0, value = 0; i < n; i++, at++) {
      const folded = bytes[at] | (bytes[at + n] << 8) | (bytes[at + 2 * n] << 16) | (bytes[at + 3 * n] << 24);
      values[i] = value = (value + ((folded >>> 1) ^ -(folded & 1))) | 0;
    }
    at += 3 * n;
    return values;
  });
  return [facts, arrays];
}

function start(main) {
  unpack().then(([facts, arrays]) => main(facts, arrays));
}

function fillTable(table, rows) {
  table.replaceChildren();
  for (const [name, value] of rows) {
    const row = table.insertRow();
    row.appendChild(document.createElement("th")).textContent = name;
    row.insertCell().textContent = typeof value === "number" ? value.toLocaleString("en") : value;
  }
}

// Points (x[v], y[v]) on a canvas, with north up. `draw(view)` finds them at (view.px[v], view.py[v]).
class MapView {
  constructor(x, y, draw, onPick) {
    Object.assign(this, { x, y, draw, onPick, canvas: byId("map"), pointers: new Map(), waiting: false });
    this.context = this.canvas.getContext("2d");
    this.px = new Float32Array(x.length);
    this.py = new Float32Array(x.length);
    this.resize();
    this.fit();
    this.listen();
  }

  resize() {
    this.ratio = window.devicePixelRatio || 1;
    this.canvas.width = Math.max(1, Math.round(this.canvas.clientWidth * this.ratio));
    this.canvas.height = Math.max(1, Math.round(this.canvas.clientHeight * this.ratio));
  }

  fit() {
    let [west, east, south, north] = [Infinity, -Infinity, Infinity, -Infinity];
    for (let v = 0; v < this.x.length; v++) {
      west = Math.min(west, this.x[v]);
      east = Math.max(east, this.x[v]);
      south = Math.min(south, this.y[v]);
      north = Math.max(north, this.y[v]);
    }
    const { width, height } = this.canvas;
    this.fitted = this.scale = 0.94 * Math.min(width / (east - west || 1), height / (north - south || 1));
    this.centre = [(west + east) / 2, (south + north) / 2];
    this.refresh();
  }

  // Device pixels from the middle of the canvas.
  offset(event) {
    const box = this.canvas.getBoundingClientRect();
    return [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2].map(
      (length) => length * this.ratio,
    );
  }

  pan(dx, dy) {
    this.centre = [this.centre[0] - dx / this.scale, this.centre[1] + dy / this.scale];
    this.refresh();
  }

  zoom(factor, [x, y] = [0, 0]) {
    this.pan(-x, -y);
    this.scale = Math.min(Math.max(this.scale * factor, this.fitted / 4), this.fitted * 1e4);
    this.pan(x, y);
  }

  pick([x, y]) {
    x += this.canvas.width / 2;
    y += this.canvas.height / 2;
    let [nearest, least] = [-1, (20 * this.ratio) ** 2];
    for (let v = 0; v < this.px.length; v++) {
      const distance = (this.px[v] - x) ** 2 + (this.py[v] - y) ** 2;
      if (distance < least) [nearest, least] = [v, distance];
    }
    this.onPick(nearest);
  }

  listen() {
    const { canvas, pointers } = this;
    let travelled = 0;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, this.offset(event));
      travelled = 0;
    });
    canvas.addEventListener("pointermove", (event) => {
      const [before, now] = [pointers.get(event.pointerId), this.offset(event)];
      if (!before) return;
      const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
      const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
      if (other) this.zoom(apart(now, other) / (apart(before, other) || 1), other);
      else this.pan(now[0] - before[0], now[1] - before[1]);
      travelled += apart(now, before);
      pointers.set(event.pointerId, now);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && travelled < 4 * this.ratio) this.pick(this.offset(event));
    });
    canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), this.offset(event));
    });
    canvas.addEventListener("keydown", (event) => this.zoom({ "+": 1.5, "-": 1 / 1.5 }[event.key] ?? 1));
    byId("fit").addEventListener("click", () => this.fit());
    window.addEventListener("resize", () => (this.resize(), this.refresh()));
  }

  refresh() {
    if (this.waiting) return;
    this.waiting = true;
    requestAnimationFrame(() => {
      this.waiting = false;
      const { x, y, px, py, scale, canvas } = this;
      const [left, top] = [canvas.width / 2 - this.centre[0] * scale, canvas.height / 2 + this.centre[1] * scale];
      for (let v = 0; v < x.length; v++) {
        px[v] = left + x[v] * scale;
        py[v] = top - y[v] * scale;
      }
      this.context.clearRect(0, 0, canvas.width, canvas.height);
      this.draw(this);
      canvas.dataset.zoom = (scale / this.fitted).toFixed(2);
    });
  }

  // Sizes are in CSS pixels.
  stroke(tails, heads, edges, colour, width) {
    const { context, px, py } = this;
    context.beginPath();
    for (const e of edges) {
      context.moveTo(px[tails[e]], py[tails[e]]);
      context.lineTo(px[heads[e]], py[heads[e]]);
    }
    Object.assign(context, { strokeStyle: colour, lineWidth: width * this.ratio });
    context.stroke();
  }

  dots(vertices, radius, fill, outline) {
    const { context, px, py, canvas } = this;
    radius *= this.ratio;
    Object.assign(context, { fillStyle: fill ?? "transparent", strokeStyle: outline, lineWidth: 1.3 * this.ratio });
    for (const v of vertices) {
      if (px[v] < -radius || py[v] < -radius || px[v] > canvas.width + radius || py[v] > canvas.height + radius) continue;
      if (radius < 2 * this.ratio) {
        context.fillRect(px[v] - radius, py[v] - radius, 2 * radius, 2 * radius);
        continue;
      }
      context.beginPath();
      context.arc(px[v], py[v], radius, 0, 2 * Math.PI);
      context.fill();
      if (outline) context.stroke();
    }
  }
}
