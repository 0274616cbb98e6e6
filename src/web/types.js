/* The API's answers, and what views share. Only the type checker reads this file. */

/**
 * @typedef {object} Task
 * @property {string} state
 * @property {string|null} fault
 * @property {string|null} single
 * @property {number} cycles
 * @property {number} late
 * @property {number} cycle_ns
 * @property {number} watchdog_ns
 * @property {{min: number, current: number, max: number}} execution_ns
 * @property {{median: number, p99: number, max: number}} latency_ns
 * @property {{below_ns: number|null, cycles: number}[]} latency_histogram
 */

/**
 * @typedef {object} Status
 * @property {string} device
 * @property {string} state
 * @property {string} version
 * @property {number} uptime_ns
 * @property {{name: string, checksum: string, fs_checksum: string|null, stored: boolean}|null} project
 * @property {{scheduling: boolean, memory_locked: boolean}|null} realtime
 * @property {Record<string, string>} leds
 * @property {Record<string, Resource>} resources
 * @property {Record<string, Section>} sections
 * @property {{name: string, value: string, left_ns: number|null}[]} forces
 * @property {Message[]} messages
 */

/** @typedef {{state: string, condition: string, engine: string, tasks: Record<string, Task>}} Resource */
/** @typedef {{name: string, state: string, detail: string|null, received: number, sent: number, errors: number}} Link */
/** @typedef {{state: string, error: boolean, reason: string|null, links: Link[]}} Section */

/**
 * @typedef {object} Message
 * @property {string} time
 * @property {string} id
 * @property {string} severity
 * @property {string} text
 * @property {string|null} address
 * @property {string|null} location
 * @property {string|null} equipment
 * @property {string[]} [remedies]
 * @property {string} [change]
 * @property {number} [sequence]
 */

/**
 * @typedef {object} Alarm
 * @property {string} name
 * @property {string} condition
 * @property {boolean} active
 * @property {boolean} unacknowledged
 * @property {number} priority
 * @property {string} text
 * @property {string} value
 * @property {string} time
 * @property {number} sequence
 */

/** @typedef {{sequence: number, time: string, kind: string, name: string, text: string, value: string, user: string}} PlantEvent */

/**
 * @typedef {object} Variable
 * @property {string} name
 * @property {string} resource
 * @property {string} type
 * @property {string} kind
 * @property {string[]} attributes
 * @property {string[]} [choices]
 * @property {boolean} has_parts
 */

/** @typedef {{value: string, invalid: boolean, forced: boolean, uncertain: boolean}} Reading */

/**
 * @typedef {object} Trace
 * @property {number} id
 * @property {string} state
 * @property {string} user
 * @property {string} task
 * @property {string[]} names
 * @property {string|null} trigger
 * @property {string|null} edge
 * @property {string|null} level
 * @property {string|null} [time]
 * @property {number[]} [times_ns]
 * @property {(number|null)[][]} [values]
 * @property {number|null} [trigger_row]
 */

/**
 * @typedef {object} Plant What every view is told.
 * @property {Status} status
 * @property {Alarm[]} alarms
 */

/**
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {(plant: Plant) => void} [show] called with each new status
 * @property {() => Promise<void>} [poll] fetches what else it shows; while that fails, the page is stale
 */

/** @typedef {(parameters: URLSearchParams) => View} ViewMaker */

export {};
