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
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;

/** A TCP relay on loopback that can freeze, or lose what the server says. */
public final class FaultyLink implements AutoCloseable {
  private final ServerSocket listener;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private final Set<Socket> silenced = ConcurrentHashMap.newKeySet();
  private final List<Socket> clients = new CopyOnWriteArrayList<>();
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
              clients.add(client);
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

  /** The clients' ends of the open connections, oldest first. */
  public List<Socket> connections() {
    clients.removeIf(Socket::isClosed);
    return List.copyOf(clients);
  }

  /** Loses all that passes one connection from now on, either way. */
  public void silence(Socket connection) {
    silenced.add(connection);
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
        if (!silenced.contains(replies ? to : from)) {
          to.getOutputStream().write(buffer, 0, count);
        }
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
