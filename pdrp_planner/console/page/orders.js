// Give an order, put the console's question, and show the answer. Nothing is modal, so a recall is never blocked.

import { request } from "./api.js";
import { element, setData, showRows, textNode, timeOfDay, write } from "./dom.js";
import { hindrance } from "./looks.js";

const UNREACHED = "The console did not answer, so do not count on this order. In a terminal, `pdrp recall` still works.";
const DOUBLE_CLICK_MS = 800;

let state = null;
/** The id of the order whose answer is shown. */
let followed = null;
let given = 0;
let answerQuestion = () => {};

/** Resolves to whether the order was sent. Any later order takes an open question away. */
export async function give(order, body = {}) {
  const turn = ++given;
  answerQuestion(false);
  followed = null;
  showAnswer("sent", "Sending…", "");
  const { status, content } = await request(order, { ...body, as_of_s: state?.as_of_s }).catch(() => ({}));
  if (turn !== given) return Boolean(content?.id);
  if (status === 409) {
    showAnswer("", "Nothing was sent.", "");
    return (await ask(content)) && give(order, { ...body, confirmed: content.confirm });
  }
  if (content?.id) {
    followed = content.id;
    showTicket(content);
    return content.outcome !== "failed";
  }
  showAnswer("failed", content?.message ? "Refused." : "NO ANSWER.", content?.message ?? UNREACHED);
  return false;
}

/** For a press that the page itself does not pass on. */
export function tellUnsent(why) {
  followed = null;
  showAnswer("unmet", "Nothing was sent.", why);
}

export const withdrawQuestion = () => answerQuestion(false);

function ask({ question, lines, caution, action }) {
  const [panel, opener, askedAtMs] = [element("question"), document.activeElement, performance.now()];
  write(element("question-title"), question);
  element("question-lines").replaceChildren(...lines.map((line) => textNode("li", line)));
  write(element("question-caution"), caution);
  write(element("yes"), action);
  panel.hidden = false;
  element("no").focus();
  return new Promise((resolve) => {
    answerQuestion = (isYes) => {
      const hadFocus = panel.contains(document.activeElement);
      [panel.hidden, answerQuestion] = [true, () => {}];
      if (hadFocus) opener?.focus();
      resolve(isYes);
    };
    // The second half of a double click may fall on the button that has just appeared.
    element("yes").onclick = ({ detail: clicks }) => {
      if (clicks < 2 || performance.now() - askedAtMs > DOUBLE_CLICK_MS) answerQuestion(true);
    };
  });
}

function showAnswer(outcome, title, text) {
  setData(element("answer"), "outcome", outcome);
  write(element("answer-title"), title);
  write(element("answer-text"), text);
}

const sentences = (ticket) => ticket.answers.map(({ text }) => text);
/** A tip that was taken, but to which no drone goes, must not look like any order that is done. */
const outcomeOf = ({ outcome, look }) => (look && !look.drone ? "unmet" : outcome);

function showTicket(ticket) {
  const headline = [ticket.headline, state && hindrance(state, ticket.look)].filter(Boolean).join(" ");
  showAnswer(outcomeOf(ticket), headline, sentences(ticket).join(" "));
}

export function showOrders(next) {
  state = next;
  const ticket = state.orders.find(({ id }) => id === followed);
  if (ticket) showTicket(ticket);
  showRows(element("log"), "log-row", state.orders, ({ id }) => id, (row, order) => {
    setData(row, "outcome", outcomeOf(order));
    write(row.querySelector("time"), timeOfDay(order.posix_s));
    write(row.querySelector(".title"), order.headline);
    write(row.querySelector("p"), sentences(order).join("\n"));
  });
}

element("no").onclick = withdrawQuestion;
element("recall-all").onclick = () => give("recall");
addEventListener("keydown", (event) => {
  if (event.altKey && !event.ctrlKey && event.code === "KeyR" && !event.repeat) {
    event.preventDefault();
    give("recall");
  }
});
