import { addressWith } from "./address.js";
import { api } from "./api.js";
import { h } from "./dom.js";
import {
  badge,
  button,
  card,
  choice,
  field,
  filterLink,
  input,
  percent,
  quiet,
  requestButton,
  row,
  setFilter,
  table,
  when,
} from "./parts.js";

/** @param {number} share */
const fine = (share) => `${(100 * share).toFixed(1)}%`;

/** @param {View} view */
export async function surveyPage(view) {
  /** @type {[Listing<Survey>, Listing<ModelEntry> & { canRollBack: boolean }]} */
  const [surveys, models] = await Promise.all([api("surveys"), api("models")]);
  const survey =
    view.filters.survey === "new"
      ? undefined
      : (surveys.items.find((each) => `${each.id}` === view.filters.survey) ?? surveys.items[0]);
  const choices = Object.fromEntries(
    surveys.items.map((each) => [each.id, `${each.id}: ${each.identity}, ${when(each.created)}`]),
  );
  const trained = models.items.find((model) => model.id === survey?.modelId);
  return [
    h("h1", {}, "Survey"),
    view.isAdmin &&
      surveys.items.length > (survey ? 1 : 0) &&
      row(
        "surveys",
        choice("Surveys", { ...choices, new: "A new one" }, `${survey?.id ?? "new"}`, setFilter(view, "survey")),
      ),
    !view.isAdmin
      ? quiet("Surveying takes an admin's token.")
      : survey
        ? [record(view, survey), train(view, survey, trained)]
        : await start(view),
    card(
      "models",
      h("h2", {}, "Models"),
      table(models.items, (model) => model.id, {
        Model: (model) => model.name,
        Added: (model) => when(model.created),
        "Attacks caught": ({ created, facts: { detector } }) =>
          created && detector && `${percent(detector.caught)} (built-in: ${percent(detector.builtInCaught)})`,
        "False alerts": ({ created, facts: { detector } }) =>
          created && detector && `${fine(detector.false)} (built-in: ${fine(detector.builtInFalse)})`,
        Use: (model) =>
          model.active
            ? badge("active", "good")
            : requestButton(view, "Use this", [`models/${model.id}/activate`, "POST"]),
      }),
      view.isAdmin &&
        row(
          "rollback",
          button(
            "Roll back",
            view.act(() => api("models/rollback", "POST")),
            { off: !models.canRollBack },
          ),
        ),
    ),
  ];
}

/** @param {View} view */
async function start({ act }) {
  /** @type {Listing<Identity>} */
  const { items } = await api("identities");
  const submit = act(async (event) => {
    await api("surveys", "POST", { identity: field(event, "identity") });
    location.hash = addressWith({ survey: "" });
  });
  return card(
    "start",
    h("h2", {}, "Pick a device to carry"),
    h("p", {}, "You will stand with it at 20 or more positions, spread over the site. Nobody needs their coordinates."),
    h(
      "form",
      { class: "row", submit },
      input("Device", {
        name: "identity",
        list: "devices",
        required: true,
        autocomplete: "off",
        autocapitalize: "off",
      }),
      h(
        "datalist",
        { id: "devices" },
        items
          .toSorted((one, other) => one.identity.localeCompare(other.identity))
          .map(({ identity, name }) => h("option", { value: identity }, name)),
      ),
      h("button", { class: "primary" }, "Start survey"),
    ),
  );
}

/** @param {View} view @param {Survey} survey */
function record({ act }, survey) {
  const count = survey.frames.length;
  const frames = Math.min(survey.frames.at(-1) ?? 0, survey.framesWanted);
  const usable = survey.frames.filter((heard) => heard >= survey.leastFrames).length;
  /** @param {string} path @param {string} [method] */
  const call = (path, method = "POST") => act(() => api(`surveys/${survey.id}/${path}`, method));
  const advice = survey.recording
    ? `Recording position ${count}. Hold still${frames === 0 ? "; waiting for frames that two receivers hear" : ""}.`
    : count === 0
      ? "Go to the first position, stand still, and press."
      : frames < survey.leastFrames
        ? `Position ${count} has too few frames to be used. Discard it, and try again where two receivers hear the device.`
        : `Position ${count} is done. Walk a metre or more, stand still, and press.`;
  return card(
    "record",
    h("h2", {}, `1. Record positions with ${survey.identity}`),
    h("p", { role: "status" }, advice),
    h("progress", { max: survey.framesWanted, value: frames, "aria-label": "Frames at this position" }),
    quiet(
      `${frames} of ${survey.framesWanted} frames; ${usable} of ${survey.positionsWanted} positions${usable >= survey.positionsWanted ? ", which is enough" : ""}.`,
    ),
    button("Next position", call("positions"), { style: "primary large", off: survey.recording }),
    row(
      "undo",
      button("Stop early", call("stop"), { off: !survey.recording }),
      button("Discard last", call("positions/last", "DELETE"), { off: count === 0 }),
    ),
  );
}

/** @param {ModelFacts} facts */
function figures({ heldOutPositions, detector, pairAccuracy }) {
  const pairs = h(
    "p",
    {},
    `Single pairs from the ${heldOutPositions} positions held out of training are ${percent(pairAccuracy.default)} right.`,
  );
  if (!detector)
    return [pairs, h("p", {}, "This model alerts with the built-in detector; train again to adapt that too.")];
  const rivals = [
    { name: "Trained", caught: detector.caught, alarms: detector.false },
    { name: "Built-in", caught: detector.builtInCaught, alarms: detector.builtInFalse },
  ];
  return [
    pairs,
    table(rivals, (each) => each.name, {
      Model: (each) => each.name,
      "Staged attacks caught": (each) => percent(each.caught),
      "Honest episodes alerted": (each) => fine(each.alarms),
    }),
  ];
}

/** @param {View} view @param {Survey} survey @param {ModelEntry | undefined} model */
function train({ act }, survey, model) {
  const running = survey.trainingPercent !== null;
  const remove = act(
    () => confirm("Delete this survey's recordings? Its models stay.") && api(`surveys/${survey.id}`, "DELETE"),
  );
  return card(
    "train",
    h("h2", {}, "2. Train and activate"),
    running && h("progress", { max: 100, value: survey.trainingPercent ?? 0, "aria-label": "Training" }),
    !running && model && h("div", { "data-key": "figures" }, figures(model.facts)),
    survey.outcome && h("p", { class: "banner", "data-key": "outcome" }, survey.outcome),
    row(
      "actions",
      button(
        running ? "Training…" : "Train",
        act(() => api(`surveys/${survey.id}/train`, "POST")),
        { key: "train", off: running || !survey.canTrain },
      ),
      button(
        model?.active ? "Active" : "Activate",
        act(() => api(`models/${model?.id}/activate`, "POST")),
        { key: "activate", style: "primary", off: running || !model || model.active },
      ),
    ),
    row(
      "more",
      filterLink("New survey", { survey: "new" }),
      button("Delete survey", remove),
      h("a", { href: `api/v1/surveys/${survey.id}/frames` }, "Download as CSV"),
    ),
  );
}
