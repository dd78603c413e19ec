// What is derived from a query's record, and how figures are written.
export const whole = (value) => Math.round(value).toLocaleString('en-US');
export const milliseconds = (value) => (value < 10 ? value.toFixed(1) : whole(value));
export const mebibytes = (bytes) => whole(bytes / 2 ** 20);
export const times = (ratio) => (ratio === undefined ? '' : `${ratio.toFixed(2)}x`);

export const ours = ({ results }) => results.find(({ role }) => role === 'ours');

/** The faster peer's time over ours. A peer that failed, or gave a wrong answer, does not count. */
export function ratioOf(record, figure = 'ms') {
  const peers = record.results.filter((result) => result.role === 'peer' && result[figure]);
  const time = ours(record)?.[figure];
  return time && peers.length > 0 ? Math.min(...peers.map((peer) => peer[figure])) / time : undefined;
}

/** Whether a query meets its own target and its part's floor; undefined if there is nothing to meet. */
export function meets(part, record) {
  const result = ours(record);
  if (!result) return undefined;
  if (result.failure || result.peakBytes > part.target?.peakBytes) return false;
  const [least, ratio] = [part.queries[record.query].target ?? part.target?.least, ratioOf(record)];
  return least === undefined || ratio === undefined ? undefined : ratio >= least;
}

/** A part's ratios, their geometric mean, and its verdict: 'met', 'missed', 'incomplete' or, with no target, ''. */
export function outcomeOf(part, records) {
  const ratios = records.map((record) => ratioOf(record)).filter((ratio) => ratio !== undefined);
  const mean =
    ratios.length > 0
      ? Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length)
      : undefined;
  const queries = Object.values(part.queries);
  let verdict = '';
  if (records.some((record) => meets(part, record) === false)) verdict = 'missed';
  else if (part.target || queries.some(({ target }) => target)) {
    if (records.length < queries.length || mean === undefined) verdict = 'incomplete';
    else verdict = mean < part.target?.mean ? 'missed' : 'met';
  }
  return { ratios, mean, verdict };
}

export const FILE_SIZE = { 'Input, MB': ({ fileBytes }) => whole(fileBytes / 1e6) };
export const COLD_RATIO = { 'Cold ratio': (record) => times(ratioOf(record, 'coldMs')) };
export const PEAKS = {
  'Peak MiB': ({ results }) =>
    results.map(({ peakBytes }) => (peakBytes ? mebibytes(peakBytes) : '–')).join(' / '),
};
