/** A user's function with some work to do: a sum of twenty sines. */
export function score(value) {
  let sum = 0;
  for (let term = 1; term <= 20; term++) sum += Math.sin(value * term) / term;
  return sum;
}
