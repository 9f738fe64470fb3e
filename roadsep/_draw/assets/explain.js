// Steps through a trace. docs/planar.md gives the keys of a step.

// What is on the table at a step: its own marks, and what earlier steps have built.
function sceneAt(steps, index) {
  let built = {};
  for (let i = 1; i <= index; i++) {
    const { added, hub_count, root, levels, tree, merged, deleted, side } = steps[i];
    // Levels are always chosen on the graph as it was given.
    if (side || merged || (levels && steps[i + 1]?.marked)) built = {};
    if (merged) built = { merged, deleted };
    if (added) Object.assign(built, { added, hub_count });
    if (levels) Object.assign(built, { root, levels, tree });
  }
  return { ...built, ...steps[index] };
}

// Each layer has a `label` and a `colour`, and either `pairs` and a `width`, or `vertices` and a `size`.
function layersOf(scene, facts) {
  const [blue, orange, green, pink, sky, red] = facts.palette;
  const { n, edges, ids } = facts.steps[0];
  const { levels, side, cycle, root } = scene;
  const where = (wanted) => Array.from({ length: n }, (_, v) => v).filter(wanted);
  const gone = new Set(scene.deleted);
  const layers = [];
  const lines = (label, pairs, colour, width) => pairs?.length && layers.push({ label, pairs, colour, width });
  const dots = (label, vertices, colour, size, outline) =>
    vertices?.length && layers.push({ label, vertices, colour, size, outline });

  lines("added edge, drawn straight even where it goes round", scene.added, `${green}70`, 0.8);
  lines("edge", edges.filter(([a, b]) => !gone.has(a) && !gone.has(b)), facts.grey, 1);
  lines("edge of the search tree", scene.tree, "#555", 1.3);
  lines("edge of the Θ-graph", scene.highlighted, red, 4);
  lines("the cycle", cycle?.map((v, i) => [v, cycle.at(i - 1)]), red, 4);
  if (side) {
    dots("one side", where((v) => side[v] === 0), blue, 1);
    dots("the other side", where((v) => side[v] === 1), orange, 1);
    dots("separator", where((v) => side[v] === 2), facts.ink, 1.8, "#fff");
  } else if (levels) {
    // Three colours in turn show which way the levels run.
    [blue, sky, orange].forEach((colour, k) =>
      dots(`level ${k}, ${k + 3}, ${k + 6}, …`, where((v) => levels[v] % 3 === k), colour, cycle ? 0.7 : 1),
    );
  } else {
    dots("junction", where((v) => v < ids.length && !gone.has(v)), "#555", 0.7);
    dots("crossing", where((v) => v >= ids.length && !gone.has(v)), "#fff", 0.8, "#555");
  }
  dots("hub of a face", Array.from({ length: scene.hub_count ?? 0 }, (_, i) => n + i), green, 0.6);
  dots("merged into the root", scene.merged, pink, 1.3);
  dots("deleted", scene.deleted, "#d8d8d8", 0.7);
  dots("chosen level", scene.marked, facts.ink, 1.7, "#fff");
  dots("root", root === undefined ? [] : [root], "#fff", 2.4, facts.ink);
  return layers;
}

function fillLegend(layers) {
  fillTable(byId("legend"), layers.map((layer) => [layer.pairs ? "━" : layer.colour === "#fff" ? "○" : "●", layer.label]));
  layers.forEach(({ colour, outline }, i) => {
    const style = { color: colour === "#fff" ? outline : colour, whiteSpace: "nowrap" };
    Object.assign(byId("legend").rows[i].cells[0].style, style);
  });
}

function main(facts) {
  const { steps } = facts;
  const { n, ids } = steps[0];
  let [index, picked, scene, layers] = [0, -1, {}, []];

  function draw(view) {
    const spacing = (Math.min(view.canvas.width, view.canvas.height) / view.ratio / Math.sqrt(n)) * (view.scale / view.fitted);
    const radius = Math.min(Math.max(spacing / 7, 2), 6);
    for (const { pairs, vertices, colour, width, size, outline } of layers) {
      if (pairs) view.stroke(pairs.map((pair) => pair[0]), pairs.map((pair) => pair[1]), pairs.keys(), colour, width);
      else view.dots(vertices, radius * size, colour, outline);
    }
    if (picked >= 0) view.dots([picked], 3 * radius, null, facts.ink);
  }

  function describe() {
    const level = scene.levels?.[picked];
    const rows = [picked < ids.length ? ["id", ids[picked]] : ["vertex", picked < n ? "a crossing" : "the hub of a face"]];
    if (level >= 0) rows.push(["level", level]);
    fillTable(byId("junction"), picked < 0 ? [] : rows);
    byId("prompt").hidden = picked >= 0;
    view.refresh();
  }

  function go(to) {
    index = Math.min(Math.max(to, 0), steps.length - 1);
    scene = sceneAt(steps, index);
    layers = layersOf(scene, facts);
    byId("title").textContent = scene.title;
    byId("sentence").textContent = scene.sentence;
    byId("number").textContent = index + 1;
    byId("slider").value = index;
    byId("back").disabled = index === 0;
    byId("forward").disabled = index === steps.length - 1;
    fillLegend(layers);
    describe();
  }

  const view = new MapView(facts.x, facts.y, draw, (v) => {
    picked = v < n + (scene.hub_count ?? 0) ? v : -1;
    describe();
  });
  byId("count").textContent = steps.length;
  byId("slider").max = steps.length - 1;
  byId("slider").addEventListener("input", (event) => go(Number(event.target.value)));
  byId("back").addEventListener("click", () => go(index - 1));
  byId("forward").addEventListener("click", () => go(index + 1));
  window.addEventListener("keydown", (event) => {
    const to = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: steps.length - 1 }[event.key];
    if (to === undefined || event.altKey || event.metaKey) return;
    event.preventDefault(); // or a focused slider would step again
    go(to);
  });
  fillTable(byId("run"), facts.run);
  go(0);
}
