// The local Worker, with nodes that a test can break.
import { ChainNode as SoundNode } from "../../src/worker/local.ts";

export * from "../../src/worker/local.ts";
export { default } from "../../src/worker/local.ts";

export class ChainNode extends SoundNode {
  #isDown = false;
  #dropsAlarms = false;

  setDown(isDown: boolean) {
    this.#isDown = isDown;
  }

  /** As when the platform loses an alarm. */
  async loseAlarm() {
    this.#dropsAlarms = true;
    await this.ctx.storage.deleteAlarm();
  }

  crash() {
    this.ctx.abort("crashed for a test");
  }

  alarmTime() {
    return this.ctx.storage.getAlarm();
  }

  async alarm() {
    if (!this.#dropsAlarms) await super.alarm();
  }

  async serve(request) {
    if (this.#isDown) throw new Error("down for a test");
    return super.serve(request);
  }
}
