package io.budgetcast.integration.fault;

import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** A TCP relay on loopback that can freeze, refuse or move, and gives out its single sockets. */
public final class Relay implements AutoCloseable {
  /** What the relay does with all of its traffic. */
  public enum Mode {
    PASSING,
    FROZEN,
    CUT
  }

  private final ServerSocket listener;
  private final List<RelayedSocket> sockets = new CopyOnWriteArrayList<>();
  private int targetPort;
  private Mode mode = Mode.PASSING;

  public Relay(int targetPort) {
    this.targetPort = targetPort;
    try {
      listener = new ServerSocket(0, 200, InetAddress.getAllByName(Ports.LOOPBACK)[0]);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Threads.detach(this::acceptAll);
  }

  int port() {
    return listener.getLocalPort();
  }

  public String address() {
    return Ports.LOOPBACK + ":" + port();
  }

  /** The sockets that are neither closed nor silent, the oldest first. */
  List<RelayedSocket> workingSockets() {
    return sockets.stream().filter(RelayedSocket::working).toList();
  }

  public synchronized void set(Mode next) {
    mode = next;
    if (next == Mode.CUT) {
      workingSockets().forEach(RelayedSocket::close);
    }
    notifyAll();
  }

  /** Closes the working sockets, and leads new ones to another port. */
  synchronized void moveTo(int port) {
    targetPort = port;
    workingSockets().forEach(RelayedSocket::close);
  }

  private void acceptAll() {
    while (!listener.isClosed()) {
      try {
        connect(listener.accept());
      } catch (IOException expected) {
        // The relay has been closed, or this one client has gone.
      }
    }
  }

  private synchronized void connect(Socket client) throws IOException {
    if (mode == Mode.CUT) {
      client.close();
      return;
    }
    try {
      RelayedSocket socket =
          new RelayedSocket(client, new Socket(listener.getInetAddress(), targetPort));
      sockets.removeIf(RelayedSocket::closed);
      sockets.add(socket);
      socket.start(this::awaitThaw);
    } catch (IOException targetIsDown) {
      client.close();
    }
  }

  private synchronized void awaitThaw() {
    try {
      while (mode == Mode.FROZEN) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public void close() {
    set(Mode.CUT);
    sockets.forEach(RelayedSocket::close);
    try {
      listener.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
