// Seeded values as SQL. Each is a hash of the row's number `i` and a salt, so rows can be made in any order.

/** A whole number from 0 to count - 1. */
export const below = (count, salt, row = 'i') => `(hash(${row} + ${salt * 2 ** 40}) % ${count})::BIGINT`;

export const upTo = (count, salt, row) => `(1 + ${below(count, salt, row)})`;

/** From 0 to 100, with six decimals. */
export const measurement = (salt) => `(${below(1e8, salt)} / 1e6::DOUBLE)`;

export const oneOf = (texts, salt) =>
  `[${texts.map((text) => `'${text}'`).join(', ')}][${upTo(texts.length, salt)}]`;

export const orNull = (percent, value, salt, row) =>
  `(CASE WHEN ${below(100, salt, row)} >= ${percent} THEN ${value} END)`;

/** A different number below `count` for each `row` below it: the multiplier is a prime greater than any count. */
export const scattered = (count, row = 'i') => `((${row}) * 2654435761 % ${count})`;

export const numbers = (count) => `range(${count}) AS numbers(i)`;

export const share = (rows, part) => Math.max(1, Math.round(rows * part));
