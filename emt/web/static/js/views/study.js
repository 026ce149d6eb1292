// The frame of a study that runs on request. A result for an earlier state of the case says so.

import { calculation, isAnswered } from "../calculations.js";
import { fill, h, icon } from "../dom.js";
import { counted } from "../format.js";
import { state, watch } from "../store.js";
import { folded, outdatedBar, printedTable, problemList, remarkList } from "./parts.js";
import { progress } from "./progress.js";

/**
 * `run()` starts the job, `show(result)` gives its own part of the view, and `empty()` what stands
 * before there is a result. With `startsItself()`, opening the view is enough to run it.
 */
export function studyView({
  job,
  view = job,
  doing,
  run,
  show,
  empty,
  controls,
  startsItself = () => false,
}) {
  const content = h("div", { class: "content" });
  const again = outdatedBar(
    "The case has changed since this was calculated.",
    "Calculate again",
    run,
  );
  const body = h("div", { class: "scrolls" }, content);

  watch(
    () => [
      calculation(job).result,
      calculation(job).problems,
      calculation(job).running,
      startsItself(),
    ],
    (result, problems, running) => {
      if (problems) return fill(content, problemList(problems));
      if (!result) return fill(content, !running && empty());
      if (content.result === result && content.querySelector(".study")) return;
      content.result = result;
      const [warnings, others] = [true, false].map((is) =>
        result.data.remarks.filter(({ severity }) => (severity === "warning") === is),
      );
      fill(
        content,
        h(
          "div",
          { class: "study" },
          show(result),
          warnings.length > 0 && remarkList(warnings),
          result.tables.length > 0 && folded("All tables", result.tables.map(printedTable)),
          others.length > 0 && folded(counted(others.length, "note"), remarkList(others)),
        ),
      );
    },
  );
  watch(
    () => [calculation(job), isAnswered(job)],
    ({ result, problems, running }, answered) => {
      const isOld = Boolean(result || problems) && !answered;
      again.hidden = !isOld || running;
      content.classList.toggle("stale", isOld || running);
    },
  );
  watch(
    () => [state.view === view],
    (isOpen) => isOpen && startsItself() && !isAnswered(job) && !calculation(job).running && run(),
  );
  return h("div", { class: "view" }, controls, again, progress(job, doing), body);
}

export const verdict = (text, style) =>
  h(
    "p",
    { class: `verdict ${style ?? ""}` },
    style && icon(style === "passed" ? "circle-check" : "triangle-alert"),
    h("span", null, text),
  );
