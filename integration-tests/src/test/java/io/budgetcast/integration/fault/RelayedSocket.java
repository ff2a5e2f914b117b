package io.budgetcast.integration.fault;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.util.Arrays;
import java.util.function.Consumer;

/** One connection through a {@link Relay}. */
final class RelayedSocket {
  private static final int GREETING_LENGTH = 512;

  private final Socket client;
  private final Socket server;
  private volatile String greeting = "";
  private volatile boolean carriedBatches;
  private volatile boolean silent;

  RelayedSocket(Socket client, Socket server) {
    this.client = client;
    this.server = server;
  }

  /** Copies in both directions. {@code gate} blocks while the relay is frozen. */
  void start(Runnable gate) {
    Threads.detach(() -> copy(client, server, gate, this::inspect));
    Threads.detach(() -> copy(server, client, gate, reply -> {}));
  }

  /** Whether the client's first bytes hold this text. Clients of Redis name themselves there. */
  boolean greetedWith(String text) {
    return greeting.contains(text);
  }

  /** Whether the client has sent the name of a tracker's source. */
  boolean carriedBatches() {
    return carriedBatches;
  }

  boolean working() {
    return !silent && !closed();
  }

  boolean closed() {
    return client.isClosed();
  }

  /** From now on nothing passes, not even the closing of either end. */
  void silence() {
    silent = true;
  }

  void close() {
    try (client;
        server) {
      silent = false;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void inspect(byte[] request) {
    if (greeting.length() < GREETING_LENGTH || !carriedBatches) {
      String text = new String(request, ISO_8859_1);
      if (greeting.length() < GREETING_LENGTH) {
        String longer = greeting + text;
        greeting = longer.substring(0, Math.min(longer.length(), GREETING_LENGTH));
      }
      if (text.contains(Workload.SOURCE_PREFIX)) {
        carriedBatches = true;
      }
    }
  }

  private void copy(Socket from, Socket to, Runnable gate, Consumer<byte[]> observer) {
    byte[] buffer = new byte[16_384];
    try {
      to.setTcpNoDelay(true);
      for (int count; (count = from.getInputStream().read(buffer)) >= 0; ) {
        gate.run();
        if (!silent) {
          byte[] bytes = Arrays.copyOf(buffer, count);
          observer.accept(bytes);
          to.getOutputStream().write(bytes);
        }
      }
    } catch (IOException expected) {
      // A broken end is passed on like a closed one.
    }
    gate.run();
    if (!silent) {
      close();
    }
  }
}
