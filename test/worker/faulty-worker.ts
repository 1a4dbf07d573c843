// The local Worker, with nodes that a test can break.
import { ChainNode as SoundNode } from "../../src/worker/local.ts";

export * from "../../src/worker/local.ts";
export { default } from "../../src/worker/local.ts";

export class ChainNode extends SoundNode {
  #isDown = false;
  #dropsAlarms = false;
  #answerDelayMs = 0;
  #served = 0;

  /** As when the node is far from the gateway. */
  setAnswerDelay(ms: number) {
    this.#answerDelayMs = ms;
  }

  servedCount() {
    return this.#served;
  }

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
    this.#served++;
    const reply = await super.serve(request);
    if (this.#answerDelayMs) await scheduler.wait(this.#answerDelayMs);
    return reply;
  }
}
