package io.budgetcast.stores;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/** TCP ports on loopback. */
public final class Ports {
  public static final String LOOPBACK = "127.0.0.1";

  /** Below the range from which systems give out source ports, which would race with a restart. */
  private static final int FIRST = 15_000;

  private static final int COUNT = 15_000;
  private static final AtomicInteger next =
      new AtomicInteger(ThreadLocalRandom.current().nextInt(COUNT));

  private Ports() {}

  /** A port that is free now, and that this process has not been given before. */
  public static int free() {
    for (int tried = 0; tried < COUNT; tried++) {
      int port = FIRST + next.getAndIncrement() % COUNT;
      if (isFree(LOOPBACK, port)) {
        return port;
      }
    }
    throw new LocalStoreException("there is no free port on " + LOOPBACK);
  }

  /** The first port from this one on that is free, and not among those taken. */
  public static int freeFrom(int port, Set<Integer> taken) {
    return IntStream.concat(
            IntStream.rangeClosed(Math.max(port, 1024), 65_535),
            IntStream.range(FIRST, FIRST + COUNT))
        .filter(each -> !taken.contains(each) && isFree(LOOPBACK, each))
        .findFirst()
        .orElseThrow(() -> new LocalStoreException("there is no free port on " + LOOPBACK));
  }

  public static boolean accepts(String host, int port) {
    try (Socket socket = new Socket()) {
      socket.connect(new InetSocketAddress(host, port), 500);
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  static void checkFree(String host, int port, String purpose) {
    if (port < 1 || port > 65_535) {
      throw new LocalStoreException(
          "the port for " + purpose + " must be from 1 to 65535, but is " + port);
    }
    if (!isFree(host, port)) {
      throw new LocalStoreException("port " + port + " for " + purpose + " is in use on " + host);
    }
  }

  private static boolean isFree(String host, int port) {
    try (ServerSocket probe = new ServerSocket()) {
      probe.bind(new InetSocketAddress(host, port));
      return true;
    } catch (IOException e) {
      return false;
    }
  }
}
