package io.budgetcast.loadtest.bench;

import akka.actor.typed.ActorSystem;
import akka.actor.typed.javadsl.Behaviors;
import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.google.common.collect.Iterables;
import io.budgetcast.cli.Logs;
import io.budgetcast.loadtest.stack.Build;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.LocalStack;
import io.budgetcast.loadtest.stack.Programs;
import io.budgetcast.server.cassandra.Sessions;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.SettingsSources;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.LongStream;

/**
 * The least that any replica must do to serve its ads: scan the tables, and spawn an actor for each
 * ad.
 */
public final class BareStart {
  private static final int RANGES = 16;
  private static final int THREADS = 2;
  private static final Pattern RESULT = Pattern.compile("took (\\d+) ms");

  private BareStart() {}

  /** Runs it in a new JVM, as cold as a new replica's, and returns its seconds. */
  static double seconds(
      LocalStack stack, String heap, String keyspace, int ads, List<String> tables) {
    List<String> arguments =
        new ArrayList<>(List.of(stack.cassandra().address(), keyspace, "" + ads));
    arguments.addAll(tables);
    String output =
        Programs.succeed(
            Checkout.java(
                List.of(heap),
                Build.current().classPath() + ":" + Checkout.file("loadtest/target/classes"),
                BareStart.class.getName(),
                arguments));
    Matcher took = RESULT.matcher(output);
    if (!took.find()) {
      throw new IllegalStateException("no time in " + output);
    }
    return Long.parseLong(took.group(1)) / 1000.0;
  }

  public static void main(String[] arguments) throws Exception {
    Logs.configure(false, "error");
    int ads = Integer.parseInt(arguments[2]);
    CqlSession session =
        Sessions.open(
            Settings.cassandra(
                SettingsSources.merge(
                    null,
                    Map.of(),
                    Map.of("cassandra.contact-points", arguments[0], "cassandra.timeout", "20s"))));
    CountDownLatch started = new CountDownLatch(ads);
    ActorSystem<Integer> parent =
        ActorSystem.create(
            Behaviors.receive(
                (context, count) -> {
                  for (int i = 0; i < count; i++) {
                    context.spawnAnonymous(
                        Behaviors.setup(
                            unused -> {
                              started.countDown();
                              return Behaviors.ignore();
                            }));
                  }
                  return Behaviors.same();
                }),
            "bare");
    long began = System.nanoTime();
    for (String table : List.of(arguments).subList(3, arguments.length)) {
      long rows = scan(session, arguments[1] + "." + table);
      if (rows < ads) {
        throw new IllegalStateException(table + " has only " + rows + " rows");
      }
    }
    parent.tell(ads);
    started.await();
    System.out.println("took " + (System.nanoTime() - began) / 1_000_000 + " ms");
    Runtime.getRuntime().halt(0);
  }

  private static long scan(CqlSession session, String table)
      throws InterruptedException, ExecutionException {
    PreparedStatement query =
        session.prepare("SELECT * FROM " + table + " WHERE token(ad_id) > ? AND token(ad_id) <= ?");
    long width = Long.divideUnsigned(-1, RANGES);
    List<Callable<Integer>> scans =
        LongStream.range(0, RANGES)
            .<Callable<Integer>>mapToObj(
                i ->
                    () ->
                        Iterables.size(
                            session.execute(
                                query.bind(
                                    Long.MIN_VALUE + i * width, Long.MIN_VALUE + (i + 1) * width))))
            .toList();
    ExecutorService threads = Executors.newFixedThreadPool(THREADS);
    long rows = 0;
    for (Future<Integer> scan : threads.invokeAll(scans)) {
      rows += scan.get();
    }
    threads.shutdown();
    return rows;
  }
}
