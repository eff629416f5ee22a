import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.concurrent.TimeUnit;
import past.v1.EdgeColumns;
import past.v1.PastServiceGrpc;
import past.v1.Scope;
import past.v1.TraceRequest;
import past.v1.WriteRequest;

/** Writes two sightings to the server at HOST:PORT, and prints the trace. */
public final class Example {
  private Example() {}

  public static void main(String[] arguments) {
    ManagedChannel channel = ManagedChannelBuilder.forTarget(arguments[0]).usePlaintext().build();
    var past = PastServiceGrpc.newBlockingStub(channel).withDeadlineAfter(1, TimeUnit.MINUTES);

    long start = ChronoUnit.MICROS.between(Instant.EPOCH, Instant.parse("2024-05-01T08:00:00Z"));
    var columns =
        EdgeColumns.newBuilder()
            .addAllObjects(List.of("AB-123", "AB-123"))
            .addAllTimesUs(List.of(start, start + TimeUnit.MINUTES.toMicros(1)))
            .addAllLats(List.of(48.35, 48.36))
            .addAllLons(List.of(11.78, 11.79));
    past.write(WriteRequest.newBuilder().setGraph("java").setColumns(columns).build());

    // A query has its graph in its scope.
    var scope = Scope.newBuilder().setGraph("java");
    var answer = past.trace(TraceRequest.newBuilder().setScope(scope).setObject("AB-123").build());
    while (answer.hasNext()) {
      EdgeColumns edges = answer.next().getPart().getEdges();
      for (int i = 0; i < edges.getTimesUsCount(); i++) {
        Instant time = Instant.EPOCH.plus(edges.getTimesUs(i), ChronoUnit.MICROS);
        System.out.println(time + " " + edges.getLats(i) + " " + edges.getLons(i));
      }
    }
    channel.shutdownNow();
  }
}
