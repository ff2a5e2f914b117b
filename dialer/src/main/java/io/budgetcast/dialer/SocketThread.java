package io.budgetcast.dialer;

import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.netty.channel.EventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.MultiThreadIoEventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.nio.NioIoHandler;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioSocketChannel;
import io.grpc.netty.shaded.io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.TimeUnit;

/**
 * A thread for the sockets of a short program. grpc-java's shared ones outlive their last channel
 * by a second, and Java delays its exit by 300 ms while one of them waits in the kernel.
 */
public final class SocketThread implements AutoCloseable {
  private final EventLoopGroup loop =
      new MultiThreadIoEventLoopGroup(
          1, new DefaultThreadFactory("budgetcast-socket", true), NioIoHandler.newFactory());

  NettyChannelBuilder serving(NettyChannelBuilder builder) {
    return builder.eventLoopGroup(loop).channelType(NioSocketChannel.class);
  }

  /** Close its channels first. */
  @Override
  public void close() {
    boolean unused =
        loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly(1, TimeUnit.SECONDS);
  }
}
