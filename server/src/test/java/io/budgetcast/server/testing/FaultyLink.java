package io.budgetcast.server.testing;

import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;

/** A TCP relay on loopback that can freeze, or lose what the server says. */
public final class FaultyLink implements AutoCloseable {
  private final ServerSocket listener;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private volatile boolean frozen;
  private volatile boolean dropReplies;

  public FaultyLink(int targetPort) throws IOException {
    listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    daemon(
        () -> {
          while (true) {
            Socket client = listener.accept();
            try {
              Socket server = new Socket(InetAddress.getLoopbackAddress(), targetPort);
              sockets.addAll(List.of(client, server));
              daemon(() -> relay(client, server, false));
              daemon(() -> relay(server, client, true));
            } catch (ConnectException e) {
              client.close();
            }
          }
        });
  }

  public int port() {
    return listener.getLocalPort();
  }

  /** While frozen nothing passes, not even the closing of a socket. */
  public synchronized void freeze(boolean freeze) {
    frozen = freeze;
    notifyAll();
  }

  /** While set, a reply breaks its connection instead of arriving. */
  public void dropReplies(boolean drop) {
    dropReplies = drop;
  }

  /** Breaks all connections and thaws, so that what was held up never arrives. */
  public void discard() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
    freeze(false);
  }

  private Object relay(Socket from, Socket to, boolean replies) throws Exception {
    try (from;
        to) {
      to.setTcpNoDelay(true);
      byte[] buffer = new byte[16_384];
      while (true) {
        int count;
        try {
          count = from.getInputStream().read(buffer);
        } finally {
          awaitThaw();
        }
        if (count < 0 || (replies && dropReplies)) {
          return null;
        }
        to.getOutputStream().write(buffer, 0, count);
      }
    } finally {
      sockets.remove(from);
    }
  }

  private synchronized void awaitThaw() throws InterruptedException {
    while (frozen) {
      wait();
    }
  }

  /** The task ends by an exception when its socket closes. */
  private static void daemon(Callable<Object> task) {
    Thread thread = new Thread(new FutureTask<>(task), "faulty-link");
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void close() throws IOException {
    listener.close();
    discard();
  }
}
