// Taking a load back, after a look at what would go.
import type { VNode } from "preact";
import { ApiError, upload, type UploadReport } from "../api";
import { save } from "../download";
import { count, plural, visible } from "../format";
import { loads, useLoads, type PastLoad } from "../loads";
import { go, useRoute } from "../navigation";
import { Button, Heading, link, Notice } from "../parts";
import { useAction, useAsync } from "../query";
import { useSession } from "../session";
import { Await, Empty, Failure } from "../states";
import { FileRows } from "./load_report";

function Preview({ load, file }: { load: PastLoad; file: Blob }): VNode {
  const route = useRoute();
  const session = useSession();
  const undo = async (dryRun: boolean, signal?: AbortSignal) => {
    const parameters = { graph: load.graph, "dry-run": String(dryRun) };
    const report = await upload({ command: "undo", parameters }, file, { signal });
    if (report.error) throw new ApiError(report.error);
    return report;
  };
  const preview = useAsync(load.at, (signal) => undo(true, signal));
  const erase = useAction(async () => {
    loads.keep({ ...load, undone: (await undo(false)).edges ?? 0 });
    session.changed();
    go(route.to("load", { load: String(load.at) }));
  });
  const before = Math.max(0, (load.accepted ?? 0) - (load.new ?? 0));
  const later = loads.past.filter(
    ({ at, graph, kind, accepted }) => at > load.at && graph === load.graph && kind === "edges" && accepted,
  );
  const show = ({ edges = 0, rows }: UploadReport) =>
    edges === 0 ? (
      <Empty title="There is nothing to erase">None of the sightings that this load added is stored now.</Empty>
    ) : (
      <>
        <div class="state trial">
          <strong>
            {plural(edges, "sighting")} would go from {load.graph}
          </strong>
          <p>
            Only those that this load added go, with their alerts. All that was there before it stays
            {before > 0 && `, including the sightings that ${plural(before, "row")} of the file repeated`}. A sighting
            that was sent again after this load goes too. Erasing cannot be undone.
          </p>
        </div>
        {later.length > 0 && (
          <div class="state warning" role="alert">
            <strong>Later loads may share sightings with this one</strong>
            <p>
              If they do, those go too. To be sure of them, load these again:{" "}
              {visible(later.map(({ name }) => name).join(", "))}.
            </p>
          </div>
        )}
        <div class="buttons">
          <Button class="danger" off={erase.busy} onClick={erase.run}>
            {erase.busy ? "Erasing…" : `Erase ${plural(edges, "sighting")}`}
          </Button>
          {link(route.to("load"), "Keep them")}
        </div>
        {erase.error && <Failure error={erase.error} />}
        {rows.length < edges && <Notice warning>These are the earliest {count(rows.length)}.</Notice>}
        <FileRows name="undo" rows={rows} />
      </>
    );
  return (
    <>
      <Await for={preview} label="Looking for its sightings" children={show} />
      <Notice>
        Undoing needs the admin right. An administrator can also give this file to <code>past undo</code>.{" "}
        <Button class="quiet" onClick={() => save(`${load.name}.undo`, file)}>
          Download the undo file
        </Button>
      </Notice>
    </>
  );
}

export function Undo(): VNode {
  const route = useRoute();
  const load = useLoads().past.find(({ at }) => String(at) === route.get("load"));
  return (
    <>
      <Heading kind="Undo the load of" title={load?.name ?? "a file"} />
      {load?.undone !== undefined ? (
        <Empty title="This load has been undone" />
      ) : load?.files.undo ? (
        <Preview load={load} file={load.files.undo} />
      ) : (
        <Empty title="This browser knows no such load">
          {link(route.to("load"), "Load")} lists those of the last day.
        </Empty>
      )}
    </>
  );
}
