interface Status {
  version: string;
  caller: string;
  role: string;
  openAlerts: number;
  openIncidents: number;
  model: string;
  demo: boolean;
  storeFailure: string | null;
  hasWatchList: boolean;
  receiverLabels: Record<string, string>;
}
interface Health {
  state: "ok" | "degraded" | "blind";
  problems: string[];
  receivers: number;
  receiversOk: number;
  devices: { well: number; weakly: number; unjudged: number; unheard: number; away: number };
}
interface Listing<T> {
  items: T[];
  next?: number | null;
  total?: number;
}
/** The route for one alert always gives its evidence and senders. */
type FullAlert = AlertDetail & { evidence: { senders: SenderJson[] } };
interface LabelledSender extends SenderJson {
  label: string;
}
interface Declared {
  identity: string;
  name: string | null;
  watched: boolean;
  fixed: boolean;
  muted: boolean;
  mutedUntil: string | null;
  sensitivity: string | null;
  expected: boolean | null;
  warning: string | null;
}
interface Hearing {
  receiver: string;
  share: number;
  usualDbm: number;
  spreadDb: number;
}
interface Identity extends Declared {
  frames: number;
  lastFrame: string | null;
  alerting: boolean;
  unheard: boolean;
  protection: "well" | "weakly" | "none";
  weakness: string;
  heardBy: Hearing[] | null;
  device: DeviceJson | null;
  description: string | null;
  own: boolean;
  channel: string | null;
  homeRelearned: string | null;
  declared: boolean;
}
interface Network {
  name: string;
  byFlag: boolean;
}
interface IdentityPage {
  items: Identity[];
  total: number;
  prefixes: Declared[];
  network: string | null;
}
interface Dismissal {
  id: number;
  alertId: number;
  created: string;
  actor: string;
  loudestAt: string;
}
interface Placement {
  receiver: string;
  x: number;
  y: number;
  floor: string;
}
interface FloorPlan {
  stored: string;
  widthMetres: number;
  heightMetres: number;
  floor: string;
}
interface SiteMap {
  receivers: Placement[];
  floors: string[];
  plans: FloorPlan[];
}
/** One floor of a map. */
interface FloorView {
  name: string;
  plan?: FloorPlan;
  receivers: Placement[];
}
interface CoveredChannel {
  channel: string;
  receivers: { receiver: string; share: number }[];
  devices: string[];
  advice: string | null;
}
interface FloorEditor {
  chosen?: string;
  choose(receiver: string, event: Event): void;
  place(point: { x: number; y: number }, event: Event): void;
  move(receiver: string, metres: { x: number; y: number }, event: Event): void;
}
interface Receiver {
  name: string;
  health: string;
  detail: string;
  readings: number;
  lastHeard: string | null;
  clockOffsetSeconds: number | null;
  inModel: boolean;
  label: string | null;
  ignoredAntennas: string[];
  change: { time: string; detail: string; isProblem: boolean } | null;
}
interface Survey {
  id: number;
  identity: string;
  frames: number[];
  recording: boolean;
  trainingPercent: number | null;
  modelId: string | null;
  outcome: string;
  framesWanted: number;
  positionsWanted: number;
  leastFrames: number;
  created: string;
  canTrain: boolean;
}
interface DetectorFacts {
  caught: number;
  false: number;
  builtInCaught: number;
  builtInFalse: number;
}
interface ModelFacts {
  heldOutPositions: number;
  detector?: DetectorFacts;
  windowAuc: number;
  windowCaught: number;
  pairAccuracy: Record<string, number>;
}
interface ModelEntry {
  id: string;
  name: string;
  created: string | null;
  active: boolean;
  facts: ModelFacts;
}
interface Token {
  id: number;
  name: string;
  role: string;
  created: string;
  revoked: boolean;
  receivers: string[];
}
interface Channel {
  name: string;
  waiting: number;
  lastError: string | null;
  parked: boolean;
  former: boolean;
}
interface AuditEntry {
  id: number;
  time: string;
  actor: string;
  action: string;
  detail: string;
}

type Child = Node | string | number | false | null | undefined | Child[];

/** What a page is given each time that it is drawn. */
interface View {
  status: Status;
  health: Health;
  isAdmin: boolean;
  canTriage: boolean;
  /** What follows the question mark in the address. */
  filters: Record<string, string>;
  /** What follows the page's name in the address. */
  argument: string;
  /** What is not worth an address, such as a selection. It is kept while the user stays on the page. */
  memory: Record<string, string>;
  /** Makes a handler that does the work, shows any failure, and draws the page again. */
  act(work: (event: Event, control: { value: string; checked: boolean }) => unknown): (event: Event) => void;
}
