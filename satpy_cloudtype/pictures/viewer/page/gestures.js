// Mouse, wheel and fingers on the map.

const LONGEST_TAP = 6; // pixels that a pointer may move in a click
const ZOOM_PER_WHEEL_PIXEL = 0.002;
const PIXELS_PER_WHEEL_LINE = 30;

/** ``on`` has pan(right, down), zoom(factor, point), hover(point), tap(point) and swipe(share). */
function followGestures(box, divider, on) {
  const pointers = new Map();
  let travelled = 0,
    isSwiping = false;
  const pointOf = (event) => {
    const { left, top } = box.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  box.addEventListener("pointerdown", (event) => {
    if (event.button || event.target.closest("button")) return;
    box.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
    isSwiping = divider.contains(event.target);
    travelled = pointers.size > 1 || isSwiping ? Infinity : 0;
  });
  box.addEventListener("pointermove", (event) => {
    const now = pointOf(event),
      before = pointers.get(event.pointerId);
    if (!before) return on.hover(now);
    pointers.set(event.pointerId, now);
    travelled += distance(now, before);
    if (isSwiping) return on.swipe(now[0] / box.clientWidth);
    if (travelled <= LONGEST_TAP) return;
    const other = [...pointers.values()].find((point) => point !== now);
    if (other)
      on.zoom(
        Math.max(1, distance(now, other)) / Math.max(1, distance(before, other)),
        now.map((at, k) => (at + other[k]) / 2),
      );
    on.pan((now[0] - before[0]) / pointers.size, (now[1] - before[1]) / pointers.size);
  });
  box.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled <= LONGEST_TAP) on.tap(pointOf(event));
  });
  box.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  box.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? PIXELS_PER_WHEEL_LINE : 1);
      on.zoom(Math.exp(-pixels * ZOOM_PER_WHEEL_PIXEL), pointOf(event));
    },
    { passive: false },
  );
}
