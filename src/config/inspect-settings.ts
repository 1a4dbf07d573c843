import { readSettings, SettingError, type Settings } from "./settings.ts";

export type Vars = Readonly<Record<string, unknown>>;

export interface InspectedSettings {
  /** With the default in place of each faulty one. */
  readonly settings: Settings | undefined;
  readonly faults: readonly SettingError[];
  /** Every name that the reader looked up. */
  readonly names: readonly string[];
}

/** Finds every faulty setting, by running the Worker's reader again without each one that it refuses. */
export function inspectSettings(vars: Vars): InspectedSettings {
  const names = new Set<string>();
  const refused = new Set<string>();
  const faults: SettingError[] = [];
  const get = (_: unknown, name: string) => (names.add(name) && refused.has(name) ? undefined : vars[name]);
  for (;;) {
    try {
      return { settings: readSettings(new Proxy<Vars>({}, { get })), faults, names: [...names] };
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      const [name = "", ...others]: string[] = error.message.match(/\b[A-Z][A-Z_]+\b/g) ?? [];
      if (refused.has(name)) return { settings: undefined, faults, names: [...names] };
      // A rule between two settings may fail only because one of them has just been left out.
      if (!others.some((other) => refused.has(other))) faults.push(error);
      refused.add(name);
    }
  }
}

/** Given vars, since the reader may look for one setting only beside another. */
export function settingNames(vars: Vars = {}): string[] {
  return [...new Set([...inspectSettings({}).names, ...inspectSettings(vars).names])];
}
