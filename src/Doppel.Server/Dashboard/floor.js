// Draws the site to scale. A unit is a metre, and y is negated so that it grows upwards.
import { query } from "./api.js";
import { h } from "./dom.js";
import { receiverLabel } from "./labels.js";

const blankFloor = { widthMetres: 20, heightMetres: 15 };

/** @type {Record<string, [number, number]>} */
const arrows = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** @param {SiteMap} map @param {string} name @returns {FloorView} */
export const floorOf = ({ plans, receivers }, name) => ({
  name,
  plan: plans.find((plan) => plan.floor === name),
  receivers: receivers.filter((receiver) => receiver.floor === name),
});

/** @param {string} name */
export const floorLabel = (name) => (name ? `Floor ${name}` : "The floor with no name");

/** @param {FloorView} map @param {{ senders?: LabelledSender[], editor?: FloorEditor }} options */
export function floor(map, { senders = [], editor }) {
  const box = extent(map, senders, editor !== undefined);
  const letter = Math.max(box.width, box.height) / (innerWidth < 640 ? 27 : 42);
  const viewBox = [box.left - 2 * letter, -box.top - 2 * letter, box.width + 4 * letter, box.height + 6 * letter].join(
    " ",
  );
  const { plan } = map;
  return h(
    "svg",
    {
      class: "floor",
      viewBox,
      "font-size": letter,
      role: editor ? "group" : "img",
      "aria-label": "Map of the site",
      click: (event) => editor?.place(pointOf(event), event),
    },
    plan &&
      h("image", {
        href: `api/v1/map/plan?floor=${encodeURIComponent(plan.floor)}&${query({ stored: plan.stored })}`,
        y: -plan.heightMetres,
        width: plan.widthMetres,
        height: plan.heightMetres,
        preserveAspectRatio: "none",
      }),
    scaleBar(box, letter),
    senders.map((sender) =>
      h("circle", {
        class: `reach sender-${sender.sender}`,
        cx: sender.x ?? 0,
        cy: -(sender.y ?? 0),
        r: sender.radiusMetres ?? 0,
      }),
    ),
    map.receivers.map((receiver) => receiverMark(receiver, letter, editor)),
    senders.map((sender) => senderMark(sender, letter)),
  );
}

/** @param {FloorView} map @param {SenderJson[]} senders @param {boolean} needsRoom */
function extent({ plan, receivers }, senders, needsRoom) {
  const ground = plan ?? (needsRoom && blankFloor);
  const corners = ground
    ? [
        { x: 0, y: 0 },
        { x: ground.widthMetres, y: ground.heightMetres },
      ]
    : [];
  const reaches = senders.flatMap(({ x = 0, y = 0, radiusMetres: r = 0 }) => [
    { x: x - r, y: y - r },
    { x: x + r, y: y + r },
  ]);
  const points = [...corners, ...receivers, ...reaches];
  const left = Math.min(...points.map((point) => point.x));
  const top = Math.max(...points.map((point) => point.y));
  return {
    left,
    top,
    width: Math.max(...points.map((point) => point.x)) - left,
    height: top - Math.min(...points.map((point) => point.y)),
  };
}

/** @param {Event} event */
function pointOf(event) {
  const { clientX, clientY } = /** @type {MouseEvent} */ (event);
  const toMetres = /** @type {SVGSVGElement} */ (event.currentTarget).getScreenCTM()?.inverse();
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(toMetres);
  return { x, y: -y };
}

/** @param {ReturnType<typeof extent>} box @param {number} letter */
function scaleBar({ left, top, width, height }, letter) {
  const magnitude = 10 ** Math.floor(Math.log10(width / 3));
  const metres = magnitude * (width / 3 / magnitude >= 5 ? 5 : 1);
  const y = height - top + 3 * letter;
  return h(
    "g",
    { "data-key": "scale" },
    h("path", { d: `M${left} ${y}h${metres}` }),
    h("text", { x: left + metres + letter / 2, y: y + letter / 3 }, `${metres} m`),
  );
}

/** @param {LabelledSender} sender @param {number} letter */
function senderMark({ sender, x = 0, y = 0, label }, letter) {
  return h(
    "g",
    { class: `sender-${sender}`, "data-key": `sender ${sender}`, transform: `translate(${x} ${-y})` },
    h("circle", { r: letter / 2 }),
    h("text", { y: -letter, "text-anchor": "middle" }, label),
  );
}

/** @param {Placement} placement @param {number} letter @param {FloorEditor} [editor] */
function receiverMark(placement, letter, editor) {
  const { receiver, x, y } = placement;
  const attributes = {
    class: `receiver ${editor?.chosen === receiver ? "chosen" : ""}`,
    "data-key": `receiver ${receiver}`,
    transform: `translate(${x} ${-y})`,
  };
  return h(
    "g",
    { ...attributes, ...(editor && handles(placement, editor)) },
    h("rect", { x: -letter / 3, y: -letter / 3, width: letter / 1.5, height: letter / 1.5 }),
    h("text", { y: 1.4 * letter, "text-anchor": "middle" }, receiverLabel(receiver)),
  );
}

/** @param {Placement} placement @param {FloorEditor} editor */
function handles({ receiver, x, y }, editor) {
  /** @param {Event} event */
  function click(event) {
    event.stopPropagation();
    editor.choose(receiver, event);
  }
  /** @param {Event} event */
  function keydown(event) {
    const { key, shiftKey } = /** @type {KeyboardEvent} */ (event);
    if (key === "Enter") editor.choose(receiver, event);
    if (!Object.hasOwn(arrows, key)) return;
    event.preventDefault();
    const metres = shiftKey ? 1 : 0.25;
    editor.move(receiver, { x: metres * arrows[key][0], y: metres * arrows[key][1] }, event);
  }
  return {
    tabindex: 0,
    role: "button",
    "aria-label": `${receiverLabel(receiver)} at ${x}, ${y}; the arrow keys move it`,
    click,
    keydown,
  };
}
