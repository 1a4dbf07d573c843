import { EVMError } from "@ethereumjs/evm";
import type { Rules } from "../../primitives/chain-config.ts";
import { CALL_STIPEND } from "../call-rules.ts";
import type { CallFrame } from "./call-frame.ts";
import { readWord, wordAddress, wordHex } from "./words.ts";

// The price of reaching an account or a slot. EthereumJS's rules pad and compare each operand as bytes.

const { OUT_OF_GAS, STATIC_STATE_CHANGE } = EVMError.errorMessages;

/** EIP-2929. */
const WARM_GAS = 100n;
const COLD_SLOT_GAS = 2100n;
const COLD_ACCOUNT_GAS = 2600n;

const FILL_SLOT_GAS = 20_000n;
const CHANGE_SLOT_GAS = 5000n;

function accountGas({ stack, journal, scope }: CallFrame, fee: bigint): bigint {
  const address = wordAddress(stack.at(0));
  if (!scope.context.rules.berlin) return fee;
  return fee + (journal.warm(address) ? COLD_ACCOUNT_GAS : WARM_GAS);
}

function loadGas(frame: CallFrame, fee: bigint): bigint {
  frame.slotKey = wordHex(frame.stack.at(0));
  if (!frame.scope.context.rules.berlin) return fee;
  return fee + (frame.journal.warm(frame.address, frame.slotKey) ? COLD_SLOT_GAS : WARM_GAS);
}

function storeGas(frame: CallFrame, fee: bigint): bigint {
  const { stack, journal, address, scope } = frame;
  const { rules } = scope.context;
  if (frame.env.isStatic) throw new EVMError(STATIC_STATE_CHANGE);
  const value = stack.at(1);
  const key = wordHex(stack.at(0));
  frame.slotKey = key;
  if (rules.istanbul && frame.gasLeft <= CALL_STIPEND) throw new EVMError(OUT_OF_GAS);
  const current = slotValue(scope.state.storage(address, key));
  if (!rules.istanbul && (!rules.constantinople || rules.petersburg)) {
    if (current !== 0n && value === 0n) frame.gasRefund += clearingRefund(rules);
    return fee + (current === 0n && value !== 0n ? FILL_SLOT_GAS : CHANGE_SLOT_GAS);
  }
  const original = slotValue(scope.state.originalStorage(address, key));
  const coldGas = rules.berlin && journal.warm(address, key) ? COLD_SLOT_GAS : 0n;
  return fee + coldGas + netStoreGas(frame, original, current, value);
}

/** EIP-1283 and EIP-2200: a transaction pays in full for its first change to a slot, and little for the rest. */
function netStoreGas(frame: CallFrame, original: bigint, current: bigint, value: bigint): bigint {
  const { rules } = frame.scope.context;
  const readGas = rules.berlin ? WARM_GAS : rules.istanbul ? 800n : 200n;
  if (value === current) return readGas;
  const changeGas = rules.berlin ? CHANGE_SLOT_GAS - COLD_SLOT_GAS : CHANGE_SLOT_GAS;
  const firstChangeGas = original === 0n ? FILL_SLOT_GAS : changeGas;
  if (original !== 0n && value === 0n) frame.gasRefund += clearingRefund(rules);
  if (original !== 0n && current === 0n) frame.gasRefund -= clearingRefund(rules);
  if (value === original) frame.gasRefund += firstChangeGas - readGas;
  return current === original ? firstChangeGas : readGas;
}

/** Lowered by EIP-3529. */
function clearingRefund(rules: Rules): bigint {
  return rules.london ? 4800n : 15_000n;
}

function slotValue(stored: Uint8Array): bigint {
  return readWord(stored, 0, stored.length);
}

export const ACCESS_GAS_RULES: Readonly<Record<string, (frame: CallFrame, fee: bigint) => bigint>> = {
  BALANCE: accountGas,
  EXTCODESIZE: accountGas,
  EXTCODEHASH: accountGas,
  SLOAD: loadGas,
  SSTORE: storeGas,
};
