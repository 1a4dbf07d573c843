/** NFKC turns the full-width letters of an East Asian keyboard into plain ones. */
const letters = (name: string) =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, "");

const sortedWords = (name: string) =>
  name
    .split(/[_ -]+|(?<=[a-z])(?=[A-Z])/)
    .map(letters)
    .sort()
    .join("");

/** The known name that this one is a slip for. A short name allows fewer slips, or any word would match it. */
export function nearestName(given: string, names: Iterable<string>): string | undefined {
  const typed = letters(given);
  let nearest: { name: string; slips: number } | undefined;
  for (const name of names) {
    const known = letters(name);
    const allowed = known.length >= 12 ? 2 : known.length >= 4 ? 1 : 0;
    if (Math.abs(known.length - typed.length) > allowed) continue;
    const slips = sortedWords(given) === sortedWords(name) ? 0 : editDistance(typed, known);
    if (slips <= allowed && (!nearest || slips < nearest.slips)) nearest = { name, slips };
  }
  return nearest?.name;
}

/** Letters added, dropped, changed, or swapped with their neighbour. */
function editDistance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const isSwap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        (previous[j] as number) + 1,
        (row[j - 1] as number) + 1,
        (previous[j - 1] as number) + Number(a[i - 1] !== b[j - 1]),
        isSwap ? (twoBack[j - 2] as number) + 1 : Number.POSITIVE_INFINITY,
      );
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length] as number;
}
