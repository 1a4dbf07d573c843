import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { getAddress } from "viem";
import type { Address, Hash, Hex } from "../../primitives/bytes.ts";
import { now } from "../chain/clock.ts";
import type { Finality } from "../chain/live-chain.ts";
import { type Decoded, NATIVE_CONTRACTS } from "../decode.ts";
import { counted, dateTime, duration, shorten, whole } from "../format.ts";
import { parseHex } from "../routes.ts";
import { useStore } from "../store.ts";

export function AddressLink({ address, full }: { address: Address; full?: boolean }) {
  const text = getAddress(address);
  const href = `/address/${text}`;
  const native = NATIVE_CONTRACTS.get(address);
  if (native) return <a href={href}>{native.name}</a>;
  return (
    <a class="hex" href={href} title={full ? undefined : text}>
      {full ? text : shorten(text)}
    </a>
  );
}

export function TransactionLink({ hash }: { hash: Hash }) {
  return (
    <a class="hex" href={`/tx/${hash}`} title={hash}>
      {shorten(hash)}
    </a>
  );
}

export function BlockLink({ number, hash }: { number: number | Hex; hash?: Hash }) {
  return <a href={`/block/${hash ?? Number(number)}`}>{whole(number)}</a>;
}

const STATE_NAMES = {
  finalized: "Finalized",
  safe: "Safe",
  minted: "Minted",
  missed: "Missed",
  due: "Due",
  replaced: "Replaced",
  pending: "Pending",
  succeeded: "Succeeded",
  failed: "Failed",
} as const satisfies Record<Finality, string> & Record<string, string>;

export function Badge({ state }: { state: keyof typeof STATE_NAMES }) {
  return <span class={`badge ${state}`}>{STATE_NAMES[state]}</span>;
}

export function Age({ time }: { time: number }) {
  const seconds = useStore(now) - time;
  return (
    <span class="age" title={dateTime(time)}>
      {seconds < 1 ? "just now" : `${duration(seconds, 1)} ago`}
    </span>
  );
}

export function Timestamp({ time }: { time: number }) {
  return (
    <>
      <span>{dateTime(time)}</span>{" "}
      <span class="aside">
        <Age time={time} />
      </span>
    </>
  );
}

const COPIED_MS = 1500;

/** Browsers offer the clipboard only to https and localhost. */
export function Copyable({ text, what }: { text: string; what: string }) {
  const [label, setLabel] = useState("Copy");
  async function copy() {
    const outcome = navigator.clipboard.writeText(text).then(() => "Copied");
    setLabel(await outcome.catch(() => "Not copied"));
    setTimeout(setLabel, COPIED_MS, "Copy");
  }
  return (
    <span>
      <span class="hex">{text}</span>{" "}
      {navigator.clipboard && (
        <button type="button" class="small" onClick={copy} aria-live="polite">
          {label}
          <span class="unseen"> {what}</span>
        </button>
      )}
    </span>
  );
}

const INLINE_BYTES = 68;

export function Bytes({ hex }: { hex: Hex }) {
  const length = hex.length / 2 - 1;
  const [isOpen, setOpen] = useState(false);
  if (length === 0) return <span class="aside">None</span>;
  if (length <= INLINE_BYTES) return <span class="hex">{hex}</span>;
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{counted(length, "byte")}</summary>
      {isOpen && <p class="hex">{hex}</p>}
    </details>
  );
}

export function Field({ name, children }: { name: string; children: ComponentChildren }) {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  );
}

export function DecodedFields({ decoded }: { decoded: Decoded }) {
  return decoded.args.map(([name, value]) => {
    const hex = typeof value === "string" && value.startsWith("0x") ? (value as Hex) : undefined;
    const address = hex && parseHex(hex, 20);
    return (
      <Field key={name} name={name}>
        {address ? <AddressLink address={address} full /> : hex ? <Bytes hex={hex} /> : String(value)}
      </Field>
    );
  });
}
