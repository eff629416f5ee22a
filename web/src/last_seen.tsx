// Puts objects on the map, for answers that have only their keys.
import type { VNode } from "preact";
import { count, visible } from "./format";
import { latestOf } from "./known";
import { MapLayer } from "./map_layer";
import { useRoute } from "./navigation";
import { Notice } from "./parts";
import { useAsync } from "./query";
import { BLUE, positionOf } from "./scene";
import { Failure } from "./states";

const MOST_ON_MAP = 500;

export function LastSeen({ keys }: { keys: string[] }): VNode {
  const route = useRoute();
  const [first, scope] = [keys.slice(0, MOST_ON_MAP), route.scoped("latest")];
  const { data, error, retry } = useAsync([first, scope], (signal) => latestOf(first, scope, signal));
  const scene = () => ({
    dots: (data ?? []).map((edge) => ({
      at: positionOf(edge),
      color: BLUE,
      radius: 4.5,
      tip: `${visible(edge.object)}\nlast seen ${route.zone.time(edge.time)}`,
      href: route.object(edge.object),
    })),
  });
  if (error) return <Failure error={error} retry={retry} />;
  return (
    <Notice>
      {data && <MapLayer scene={scene} deps={[data]} />}
      The map shows where each listed object was last seen
      {keys.length > first.length && `, for the first ${count(first.length)}`}.
    </Notice>
  );
}
