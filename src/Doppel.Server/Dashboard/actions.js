// Runs what the user asks for: in order, once, and with any failure told.

/** @type {WeakSet<EventTarget>} */
const busy = new WeakSet();
let queue = Promise.resolve();

/** Why the last action failed, until the next one or another page. */
export let failure = "";

export const forgetFailure = () => (failure = "");

/** @param {unknown} error */
export const reason = (error) => (error instanceof Error ? error.message : String(error));

/** @param {() => Promise<void>} draw @returns {View["act"]} */
export const actionsThen = (draw) => (work) => (event) => {
  const pressed = ["click", "submit"].includes(event.type) ? event.currentTarget : null;
  if (event.type === "submit") event.preventDefault();
  if (pressed && busy.has(pressed)) return;
  if (pressed) busy.add(pressed);

  // Drawing puts a control back as the server has it, so its state is read now.
  const { value, checked } = /** @type {HTMLInputElement} */ (event.target);
  queue = queue.then(async () => {
    try {
      failure = "";
      await work(event, { value, checked });
    } catch (error) {
      failure = `That did not work: ${reason(error)}`;
      scrollTo(0, 0);
    }
    await draw();
    if (pressed) busy.delete(pressed);
  });
};

// The server may answer before a double click's second half, which would then act on what the first has brought.
addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !(event.target instanceof Element && event.target.closest("button, .floor"))) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);
