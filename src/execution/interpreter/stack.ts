import { EVMError } from "@ethereumjs/evm";

const MAX_ITEMS = 1024;

/** The operand stack, with the methods that EthereumJS's handlers call. */
export class Stack {
  length = 0;
  readonly #items: bigint[] = [];

  push(value: bigint): void {
    if (this.length >= MAX_ITEMS) throw new EVMError(EVMError.errorMessages.STACK_OVERFLOW);
    this.#items[this.length++] = value;
  }

  pop(): bigint {
    const value = this.at(0);
    this.length--;
    return value;
  }

  /** The item `depth` below the top. */
  at(depth: number): bigint {
    if (depth >= this.length) throw new EVMError(EVMError.errorMessages.STACK_UNDERFLOW);
    return this.#items[this.length - 1 - depth] as bigint;
  }

  /** Top first, as is `popN`. */
  peek(count = 1): bigint[] {
    if (count === 2) return [this.at(0), this.at(1)];
    const items: bigint[] = [];
    for (let depth = 0; depth < count; depth++) items.push(this.at(depth));
    return items;
  }

  popN(count: number): bigint[] {
    const items = this.peek(count);
    this.length -= count;
    return items;
  }

  dup(position: number): void {
    this.push(this.at(position - 1));
  }

  swap(depth: number): void {
    const deep = this.at(depth);
    const top = this.length - 1;
    this.#items[top - depth] = this.#items[top] as bigint;
    this.#items[top] = deep;
  }

  /** A copy, bottom first. */
  getStack(): bigint[] {
    return this.#items.slice(0, this.length);
  }
}
