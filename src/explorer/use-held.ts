import { useRef } from "preact/hooks";

/**
 * Keeps to an earlier value while the reader is at work in the element that is given the ref: pointing at it,
 * focused in it, or with some of it selected. A row that moved or went would take those with it.
 */
export function useHeld<T, Holder extends Element = HTMLTableSectionElement>(value: T) {
  const ref = useRef<Holder>(null);
  const held = useRef(value);
  const isHeld = ref.current !== null && isInUse(ref.current);
  if (!isHeld) held.current = value;
  return { ref, isHeld, value: held.current };
}

function isInUse(element: Element): boolean {
  const selection = getSelection();
  return (
    element.matches(":focus-within") ||
    // On a touch screen, :hover stays wherever the last tap was.
    (element.matches(":hover") && matchMedia("(hover: hover)").matches) ||
    (selection?.isCollapsed === false && selection.containsNode(element, true))
  );
}
