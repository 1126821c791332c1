/** The library API. All that is exported here stays in later releases; other modules may change. */

export { InputError } from './support/errors.js';
export { parseDurationNs, parseRate, parseSize } from './support/units.js';

export type { Source, SourceEvent } from './sources/events.js';
export { openTrafficFiles } from './sources/files/traffic-files.js';

export { analyzeRecording } from './forecast/analysis.js';
export { type LinkUpdate, monitorLink } from './forecast/pipeline.js';
export { type Recording, recordSlots } from './forecast/recording.js';
export type { Basis, Forecast, LinkReport, Status } from './forecast/report.js';
export { type LinkOptions, type LinkSettings, linkSettings } from './forecast/settings.js';

export type { NetworkResult } from './network/analysis.js';
export { boundNetwork, type NetworkQuery } from './network/bound-network.js';
