// The playback controls, the names over the aircraft, and the haze.
(() => {
  const { Fog, Vector3 } = MeshCat.THREE;
  const [play, scrubber, clock, speed, follow, labels] =
    ["play", "scrubber", "clock", "speed", "follow", "labels"].map(id => document.getElementById(id));
  const LONGEST_SHOWING = 300; // Seconds. A longer flight starts at a higher speed.
  const NAMED_WITHIN = 45 * flight.span;

  viewer.scene.fog = new Fog(getComputedStyle(document.body).backgroundColor, 0, flight.sight);
  const speeds = [...speed.options].map(option => Number(option.value));
  speed.value = speeds.find(s => s >= 1 && flight.end / s <= LONGEST_SHOWING) ?? speeds.at(-1);

  let time = 0, playing = true, lastTick = null, home = null;
  play.onclick = () => {
    playing = !playing;
    play.textContent = playing ? "Pause" : "Play";
  };
  scrubber.oninput = () => { time = Number(scrubber.value); };

  const place = index =>
    viewer.scene_tree.find(["fleet", `aircraft_${index}`]).object.getWorldPosition(new Vector3());

  function lookAt(point, distance) {
    const { camera, controls } = viewer;
    const offset = camera.position.clone().sub(controls.target);
    controls.target.copy(point);
    camera.position.copy(point).add(distance ? offset.setLength(distance) : offset);
  }
  follow.onchange = () => {
    const { camera, controls } = viewer;
    home ??= [controls.target.clone(), camera.position.distanceTo(controls.target)];
    if (follow.value) lookAt(place(follow.value), 6 * flight.span);
    else lookAt(...home);
    viewer.set_dirty();
  };

  function placeLabels() {
    [...labels.children].forEach((label, index) => {
      const point = place(index);
      const distance = point.distanceTo(viewer.camera.position);
      point.y += 0.6 * flight.span;
      const { x, y, z } = point.project(viewer.camera);
      label.hidden = Math.abs(z) > 1 || (distance > NAMED_WITHIN && labels.children.length > 10);
      label.style.transform = `translate(${50 + 50 * x}vw, ${50 - 50 * y}dvh) translate(-50%, -100%)`;
    });
  }

  // Meshcat's own player cannot seek once it has ended, so the time is kept here.
  viewer.animator.update = function () {
    if (!this.actions.length) return;
    const now = performance.now() / 1000;
    if (playing && lastTick !== null) time += (now - lastTick) * speed.value;
    lastTick = now;
    if (time > flight.end + Number(speed.value)) time = 0; // Rests a second on the last frame.
    const shown = Math.min(time, flight.end);
    if (shown === this.shown) return;
    this.shown = scrubber.value = shown;
    clock.textContent = `${shown.toFixed(1)} s`;
    for (const action of this.actions) action.paused = false;
    this.seek(shown);
    if (follow.value) lookAt(place(follow.value));
  };

  const render = viewer.render.bind(viewer);
  viewer.render = () => {
    // The field of view is vertical, and a tall screen would cut off the sides.
    viewer.camera.zoom = Math.min(1, viewer.camera.aspect / 1.5);
    viewer.scene.background = viewer.scene.fog.color;
    render();
    placeLabels();
  };
})();
