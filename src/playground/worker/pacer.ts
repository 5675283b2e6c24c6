const MILLISECONDS_BETWEEN_UPDATES = 120;

/** Says yes now and then, and not at first. */
export function pacer(): () => boolean {
  let last = performance.now();
  return () => {
    const isDue = performance.now() - last >= MILLISECONDS_BETWEEN_UPDATES;
    if (isDue) last = performance.now();
    return isDue;
  };
}
