/** Each part prepares `count` operations, and returns our way and the library's of doing them all. */
export type Part = (count: number) => Promise<[ours: () => unknown, library: () => unknown]>;

export type Parts = Record<string, [count: number, Part]>;

export function repeated(prepare: () => [() => unknown, () => unknown]): Part {
  return async (count) =>
    prepare().map((once) => () => {
      let result: unknown;
      for (let i = 0; i < count; i++) result = once();
      return result;
    });
}
