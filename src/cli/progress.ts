const TERMINAL_INTERVAL_MS = 100;
const LOG_INTERVAL_MS = 5000;

/** Shows how long work is going: one line rewritten on a terminal, and a line now and then elsewhere. */
export class Progress {
  #shownAtMs = Date.now();

  show(text: string, fraction: number): void {
    const { isTTY } = process.stderr;
    if (Date.now() - this.#shownAtMs < (isTTY ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS)) return;
    this.#shownAtMs = Date.now();
    const line = `${text} (${Math.floor(fraction * 100)}%)`;
    process.stderr.write(isTTY ? `\r\x1b[K${line}` : `${line}\n`);
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }
}
