/** Choices that follow from a seed, so that a step can suit itself to whichever frame it meets. */
export function diceOf(seed) {
  let state = seed;
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    const mixed = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d);
    return ((mixed ^ (mixed >>> 13)) >>> 0) % count;
  };
  const pick = (list) => (list.length > 0 ? list[below(list.length)] : abandon());
  return {
    below,
    pick,
    between: (least, most) => least + below(most - least + 1),
    flip: () => below(2) === 0,
    /** From one to `most` distinct items, in any order. */
    some(list, most) {
      const rest = [...list];
      const count = 1 + below(Math.min(most, list.length) || abandon());
      return Array.from({ length: count }, () => rest.splice(below(rest.length), 1)[0]);
    },
  };
}

export class Abandoned extends Error {}

/** Gives up a step that does not suit its frame, or whose result the contract leaves open. */
export function abandon() {
  throw new Abandoned();
}
