import { ErrorCode, RpcError } from "./errors.ts";

/** A value that is already JSON text, to be sent as it is. */
export class RawJson {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export function stringify(value: unknown): string {
  return value instanceof RawJson ? value.text : JSON.stringify(value ?? null);
}

/** A body of `{},{},…` grows twentyfold when parsed, so its size in bytes does not bound memory. */
export const MAX_JSON_VALUES = 200_000;

const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
/** Longer integers may not survive a trip through a double. */
const EXACT_DIGITS = 15;

const opens = (char: number) => char === 0x5b || char === 0x7b;
const closes = (char: number) => char === 0x5d || char === 0x7d;
const isDigit = (char: number) => char >= 0x30 && char <= 0x39;

/** The index of the quote that closes the string opened at `start`, or the text's length if none does. */
function endOfString(text: string, start: number): number {
  for (let at = text.indexOf('"', start + 1); at !== -1; at = text.indexOf('"', at + 1)) {
    let before = at - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((at - before) % 2 === 1) return at;
  }
  return text.length;
}

export interface ParsedJson {
  readonly value: unknown;
  /** Whether every number prints again as it was sent. If not, `elementsOf` and `memberOf` have the tokens. */
  readonly numbersAreExact: boolean;
}

/** One pass over the punctuation checks the bounds; the native parser does the rest. */
export function parseJson(text: string, maxDepth: number): ParsedJson {
  let depth = 0;
  let values = 0;
  let digits = 0;
  let numbersAreExact = true;
  for (let at = 0; at < text.length; at++) {
    const char = text.charCodeAt(at);
    if (isDigit(char)) {
      if (++digits > EXACT_DIGITS) numbersAreExact = false;
      continue;
    }
    const isExponent = digits > 0 && (char | 0x20) === 0x65;
    digits = 0;
    if (char === QUOTE) at = endOfString(text, at);
    else if (char === COMMA) values++;
    else if (closes(char)) depth--;
    else if (opens(char)) {
      values++;
      if (++depth > maxDepth) throw tooComplex(`is nested deeper than ${maxDepth} levels`);
    } else if (isExponent || char === 0x2d || char === 0x2e) numbersAreExact = false;
  }
  if (values > MAX_JSON_VALUES) throw tooComplex(`holds more than ${MAX_JSON_VALUES} values`);
  try {
    return { value: JSON.parse(text), numbersAreExact };
  } catch {
    throw new RpcError(ErrorCode.parse, "parse error");
  }
}

function tooComplex(problem: string): RpcError {
  return new RpcError(ErrorCode.invalidRequest, `invalid request: JSON ${problem}`);
}

/** The source of each element of a valid JSON array, or of each `"key": value` of an object. */
export function elementsOf(text: string): string[] {
  const elements: string[] = [];
  let depth = 0;
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    const char = text.charCodeAt(at);
    if (char === QUOTE) at = endOfString(text, at);
    else if (opens(char)) {
      if (++depth === 1) start = at + 1;
    } else if (closes(char) ? --depth === 0 : char === COMMA && depth === 1) {
      const element = text.slice(start, at).trim();
      if (element) elements.push(element);
      start = at + 1;
    }
  }
  return elements;
}

/** The source of one member of a valid JSON object. Of repeated keys the last counts, as in `JSON.parse`. */
export function memberOf(text: string, key: string): string | undefined {
  for (const member of elementsOf(text).reverse()) {
    const keyEnd = endOfString(member, 0) + 1;
    if (JSON.parse(member.slice(0, keyEnd)) === key)
      return member.slice(member.indexOf(":", keyEnd) + 1).trim();
  }
  return undefined;
}

/** Drops the white space between the tokens of valid JSON, and changes no token. */
export function compact(text: string): string {
  let kept = "";
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    const char = text.charCodeAt(at);
    if (char === QUOTE) at = endOfString(text, at);
    else if (char <= 0x20) {
      kept += text.slice(start, at);
      start = at + 1;
    }
  }
  return kept + text.slice(start);
}
