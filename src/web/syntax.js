/* Enough of ST and IL to colour a source, and to find the variables that each line names. */

const KEYWORDS = new Set(`ABSTRACT ACTION AND AND_THEN ARRAY AT BY CASE CLASS CONFIGURATION CONSTANT CONTINUE DO ELSE ELSIF
  EXIT EXTENDS FINAL FOR FUNCTION FUNCTION_BLOCK IF IMPLEMENTS INTERFACE INTERNAL METHOD MOD NAMESPACE NON_RETAIN NOT OF ON
  OR OR_ELSE OVERRIDE PERSISTENT POINTER PRIVATE PROGRAM PROPERTY PROTECTED PUBLIC REFERENCE REF_TO REPEAT RESOURCE RETAIN
  RETURN STRUCT SUPER TASK THEN THIS TO TYPE UNION UNTIL USING VAR VAR_ACCESS VAR_CONFIG VAR_EXTERNAL VAR_GLOBAL VAR_INPUT
  VAR_INST VAR_IN_OUT VAR_OUTPUT VAR_STAT VAR_TEMP WHILE WITH XOR`.split(/\s+/));

const TOKEN = new RegExp([
  /(?<comment>\(\*|\/\*|\/\/.*|\{[^}]*\})/,
  /(?<literal>'(?:\$.|[^'$\n])*'|"(?:\$.|[^"$\n])*"|(?:L?DT|L?TOD|L?D|DATE\w*|TIME_OF_DAY)#[\d:._-]+)/,
  /(?<number>(?:\w+#)+-?\w+(?:\.\w+)?|\d\w*(?:\.\d\w*)?|(?:TRUE|FALSE|NULL)\b)/,
  /(?<name>%[IQM][A-Z]?\d+(?:\.\d+)*|[\p{L}_][\p{L}\w]*(?:\.[\p{L}_][\p{L}\w]*|\[ *-?\d+(?: *, *-?\d+)* *\])*)/,
  /(?<space>[^\S\n]+|\n)/,
  /(?<sign>:=|=>|.)/,
].map((part) => part.source).join("|"), "iuy");

/** @typedef {{kind: string, text: string, line: number}} Token */
/** @typedef {{name: string, line: number}} Unit a program, block or class: what has instances */
/** @typedef {{path: string, mayBeMember: boolean, mayBeGlobal: boolean}} Mention */
/** @typedef {{tokens: Token[], unit: Unit|null, mentions: Mention[]}} Line */

/**
 * Comments nest.
 * @param {string} text
 * @param {number} start
 */
function commentEnd(text, start) {
  const marks = text[start] === "(" ? /\(\*|\*\)/g : /\/\*|\*\//g;
  marks.lastIndex = start + 2;
  for (let depth = 1, mark; (mark = marks.exec(text));) {
    depth += mark[0][0] === "*" ? -1 : 1;
    if (!depth) return marks.lastIndex;
  }
  return text.length;
}

/** @param {string} text */
function tokenise(text) {
  /** @type {Token[]} */
  const tokens = [];
  for (let start = 0, line = 0; start < text.length;) {
    TOKEN.lastIndex = start;
    const match = TOKEN.exec(text), word = match?.[0] ?? text[start];
    let kind = Object.entries(match?.groups ?? {}).find(([, found]) => found)?.[0] ?? "sign";
    if (kind === "name" && KEYWORDS.has(word.toUpperCase().replace(/^END_/, ""))) kind = "keyword";
    const end = word === "(*" || word === "/*" ? commentEnd(text, start) : start + word.length;
    text.slice(start, end).split("\n").forEach((part, index) => {
      line += Math.sign(index);
      if (part) tokens.push({ kind, text: part, line });
    });
    start = end;
  }
  return tokens;
}

/** Follows the declarations, as far as they say whose variable a name is. */
class Scope {
  /** @type {string[]} */
  namespaces = [];
  /** @type {Unit|null} */
  unit = null;
  /** @type {Set<string>} the unit's own variables */
  members = new Set();
  /** @type {Set<string>} those that last only for a call */
  locals = new Set();
  awaited = ""; // the keyword whose name comes next
  section = ""; // VAR and the like
  outer = ""; // TYPE, CONFIGURATION or INTERFACE
  isInRoutine = false;
  isInType = false;

  /** @param {string} word */
  keyword(word) {
    if (word === `END_${this.outer}`) this.outer = "";
    else if (/^(TYPE|CONFIGURATION|INTERFACE)$/.test(word)) this.outer = word;
    else if (word.startsWith("VAR") || word === "END_VAR") this.section = word.startsWith("VAR") ? word : "";
    else if (this.outer) return;
    else if (/^(NAMESPACE|PROGRAM|FUNCTION_BLOCK|CLASS|FUNCTION|METHOD|PROPERTY)$/.test(word)) this.awaited = word;
    else if (word === "END_NAMESPACE") this.namespaces.pop();
    else if (/^END_(PROGRAM|FUNCTION_BLOCK|CLASS|FUNCTION|METHOD|PROPERTY)$/.test(word)) this.leave(word);
  }

  /** @param {string} word */
  leave(word) {
    this.isInRoutine = false;
    this.locals.clear();
    if (/METHOD|PROPERTY/.test(word)) return;
    this.unit = null;
    this.members.clear();
  }

  /** @param {Token} token */
  enter({ text, line }) {
    if (this.awaited === "NAMESPACE") this.namespaces.push(text);
    else if (/^(FUNCTION|METHOD|PROPERTY)$/.test(this.awaited)) this.isInRoutine = Boolean(this.locals.add(text.toUpperCase()));
    else this.unit = { name: [...this.namespaces, text].join("."), line };
    this.awaited = "";
  }

  /**
   * @param {string} path
   * @param {boolean} isOwn it follows THIS^
   * @returns {Mention|null}
   */
  mention(path, isOwn) {
    const head = path.split(/[.[]/)[0].toUpperCase();
    if (this.isInType || (this.outer && this.section !== "VAR_GLOBAL")) return null;
    if (this.section && !/EXTERNAL|GLOBAL/.test(this.section)) {
      (this.isInRoutine || this.section === "VAR_TEMP" ? this.locals : this.members).add(head);
    }
    if (this.locals.has(head) && !isOwn) return null;
    return { path, mayBeMember: Boolean(this.unit) && path[0] !== "%", mayBeGlobal: !this.members.has(head) || path[0] === "%" };
  }
}

/**
 * @param {string} text
 * @returns {Line[]}
 */
export function parseSource(text) {
  /** @type {Line[]} */
  const lines = text.replace(/\n$/, "").split("\n").map(() => ({ tokens: [], unit: null, mentions: [] }));
  const all = tokenise(text), scope = new Scope();
  for (const token of all) lines[token.line].tokens.push(token);
  const tokens = all.filter(({ kind }) => kind !== "space" && kind !== "comment");
  let depth = 0;
  tokens.forEach((token, index) => {
    const line = lines[token.line], next = tokens[index + 1]?.text, word = token.text.toUpperCase();
    depth = word === ";" ? 0 : depth + Number(word === "(") - Number(word === ")");
    scope.isInType = Boolean(scope.section) && word !== ";" && (scope.isInType || word === ":");
    if (token.kind === "keyword") scope.keyword(word);
    else if (token.kind === "name" && scope.awaited) scope.enter(token);
    else if (token.kind === "name" && next !== "(" && !(depth > 0 && (next === ":=" || next === "=>"))) {
      const isPart = tokens[index - 1]?.text === ".", isOwn = isPart && tokens[index - 3]?.text.toUpperCase() === "THIS";
      const mention = (!isPart || isOwn) && scope.mention(token.text, isOwn);
      if (mention && !line.mentions.some(({ path }) => path === mention.path)) line.mentions.push(mention);
    }
    line.unit ??= scope.unit;
  });
  return lines;
}
