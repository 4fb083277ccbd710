interface Status { version: string; caller: string; role: string; openAlerts: number; model: string; demo: boolean; storeFailure: string | null }
interface Listing<T> { items: T[]; next?: number | null }
interface AlertEvent { time: string; event: string; actor: string; note: string }
interface Alert { id: number; state: string; identity: string; kind: string; time: string; start: string; end: string | null; reason: string }
interface AlertDetail extends Alert { timeline: AlertEvent[]; pictures: string[] }
interface Identity { identity: string; frames: number; lastFrame: string | null; score: number | null; alerting: boolean; fixed: boolean; muted: boolean; protection: "well" | "weakly" | "none"; weakness: string }
interface Receiver { name: string; health: string; detail: string; readings: number; lastHeard: string | null; clockOffsetSeconds: number | null; inModel: boolean }
interface Survey { id: number; identity: string; frames: number[]; recording: boolean; trainingPercent: number | null; modelId: string | null; outcome: string; framesWanted: number; positionsWanted: number; canTrain: boolean }
interface DetectorFacts { caught: number; false: number; builtInCaught: number; builtInFalse: number }
interface ModelFacts { heldOutPositions: number; detector?: DetectorFacts; windowAuc: number; windowCaught: number; pairAccuracy: Record<string, number> }
interface ModelEntry { id: string; name: string; created: string | null; active: boolean; facts: ModelFacts }
interface Token { id: number; name: string; role: string; created: string; revoked: boolean }
interface Channel { name: string; waiting: number; lastError: string | null }

type Child = Node | string | number | false | null | undefined | Child[];

/** What a page is given each time that it is drawn. */
interface View {
  isAdmin: boolean;
  /** What follows the page's name in the address. */
  argument: string;
  /** Kept while the user stays on the page. */
  memory: Record<string, string>;
  /** Makes a handler that does the work, shows any failure, and draws the page again. */
  act(work: (event: Event) => unknown): (event: Event) => void;
}
