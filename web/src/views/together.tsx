// What the views of objects that are together share.
import { Heading, Tabs } from "../parts";

export const TOGETHER_HEAD = (
  <>
    <Heading kind="Among all objects" title="Who travels together" />
    <Tabs views={{ convoys: "Convoys", encounters: "Encounters", rings: "Rings", rank: "Rank" }} />
  </>
);
