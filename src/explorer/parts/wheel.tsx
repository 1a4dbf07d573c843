import type { Address } from "../../primitives/bytes.ts";
import type { Chain } from "../chain/live-chain.ts";
import { PAST_SLOTS, type Slot, seatName } from "../chain/slots.ts";
import { counted, dateTime, shorten, whole } from "../format.ts";
import { navigate } from "../routes.ts";
import { Badge } from "./values.tsx";

// A slot keeps its place on the dial, like a second on a clock, so only colours and the hand ever move.

const PLACES = 60;
const RADIUS = { hand: 116, seat: 134, bar: 148 };
const BAR = { width: 9, shortest: 20, longest: 50 };
/** The number of transactions that makes the longest bar. */
const FULL_BAR = 500;

interface WheelProps {
  chain: Chain;
  slots: readonly Slot[];
  blockInterval: number;
  /** Whose slots to pick out. */
  chosen: Address | undefined;
}

export function Wheel({ chain, slots, blockInterval, chosen }: WheelProps) {
  const degreesOf = ({ time }: Slot) => ((time / blockInterval) % PLACES) * (360 / PLACES);
  const present = slots[PAST_SLOTS] as Slot;
  const { number, validators = [] } = chain.head;
  const digits = whole(number);
  return (
    <figure class="wheel">
      <svg viewBox="-200 -200 400 400" role="img" aria-label={`Block ${digits}. ${summarize(slots)}`}>
        <circle class="face" r={RADIUS.hand} />
        {slots.map((slot) => (
          <Mark
            key={slot.time}
            slot={slot}
            degrees={degreesOf(slot)}
            seat={slot.validator ? seatName(validators.indexOf(slot.validator)) : ""}
            emphasis={
              slot === present ? "present" : chosen && (slot.validator === chosen ? "chosen" : "faded")
            }
          />
        ))}
        <path
          class="hand"
          d={`M0 ${-RADIUS.hand - 7}l6 12h-12z`}
          transform={`rotate(${degreesOf(present)})`}
        />
        <text class="caption" y={-38}>
          Block
        </text>
        <text class="number" y={2} font-size={Math.min(52, 330 / digits.length)}>
          {digits}
        </text>
        <text class="caption" y={42}>
          one slot every {blockInterval} s
        </text>
      </svg>
      <figcaption>
        {(["finalized", "safe", "minted", "missed", "due"] as const).map((state) => (
          <Badge key={state} state={state} />
        ))}
        <p>A longer bar holds more transactions.</p>
      </figcaption>
    </figure>
  );
}

function summarize(slots: readonly Slot[]): string {
  const count = (wanted: Slot["state"]) => slots.filter(({ state }) => state === wanted).length;
  return `Recent slots: ${count("finalized")} finalized, ${count("safe")} safe, ${count("minted")} minted and not yet safe, ${count("missed")} missed.`;
}

interface MarkProps {
  slot: Slot;
  degrees: number;
  seat: string;
  emphasis: "present" | "chosen" | "faded" | undefined;
}

function Mark({ slot, degrees, seat, emphasis }: MarkProps) {
  const { state, block } = slot;
  const fullness = Math.min(1, Math.log1p(block?.transactionCount ?? 0) / Math.log1p(FULL_BAR));
  const length = BAR.shortest + fullness * (BAR.longest - BAR.shortest);
  const middle = -RADIUS.bar - BAR.shortest / 2;
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: a shortcut for the pointer; the table has the links
    <g
      class={`slot ${state} ${emphasis ?? ""}`}
      transform={`rotate(${degrees})`}
      onClick={block && (() => navigate(`/block/${block.number}`))}
    >
      {state !== "unknown" && <title>{describe(slot)}</title>}
      {block && (
        <rect x={-BAR.width / 2} y={-RADIUS.bar - length} width={BAR.width} height={length} rx={4.5} />
      )}
      {state === "missed" && <path d={`M-4 ${middle - 4}l8 8m0-8l-8 8`} />}
      {(state === "due" || state === "unknown") && <circle cy={middle} r={state === "due" ? 3 : 1} />}
      <text transform={`translate(0 ${-RADIUS.seat}) rotate(${-degrees})`}>{seat}</text>
    </g>
  );
}

function describe({ time, state, validator, block }: Slot): string {
  const what = block
    ? `Block ${whole(block.number)}, ${counted(block.transactionCount ?? 0, "transaction")}`
    : "Slot";
  return `${what}: ${state}\n${validator ? `${shorten(validator)} at ` : ""}${dateTime(time)}`;
}
