/** Random choices that follow from a seed. */
export function chanceOf(seed) {
  let state = seed;
  const between = (low, high) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return low + Math.floor((state / 2 ** 32) * (high - low + 1));
  };
  return {
    between,
    pick: (choices) => choices[between(0, choices.length - 1)],
    oneIn: (count) => between(1, count) === 1,
  };
}
