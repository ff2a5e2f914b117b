package io.budgetcast.cli;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.JsonEncoder;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.encoder.EncoderBase;
import org.slf4j.LoggerFactory;
import org.slf4j.bridge.SLF4JBridgeHandler;

/** Sends all logging to standard error. */
public final class Logs {
  private Logs() {}

  /**
   * The level is that of Budgetcast's own loggers. Libraries at debug level could print a token.
   */
  public static void configure(boolean json, String level) {
    LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
    context.reset();
    EncoderBase<ILoggingEvent> encoder = json ? json() : text();
    encoder.setContext(context);
    encoder.start();
    ConsoleAppender<ILoggingEvent> console = new ConsoleAppender<>();
    console.setContext(context);
    console.setTarget("System.err");
    console.setEncoder(encoder);
    console.start();
    // The dispatcher logs too, and must not wait for a stalled pipe. Lines beyond the queue are
    // lost.
    ch.qos.logback.classic.AsyncAppender queue = new ch.qos.logback.classic.AsyncAppender();
    queue.setContext(context);
    queue.setQueueSize(4096);
    queue.setNeverBlock(true);
    queue.addAppender(console);
    queue.start();
    context.getLogger("ROOT").addAppender(queue);
    context.getLogger("ROOT").setLevel(Level.WARN);
    context.getLogger("io.budgetcast").setLevel(Level.toLevel(level));
    // The drivers warn with a stack trace at each retry. The stores report the same in one line.
    context.getLogger("com.datastax").setLevel(Level.ERROR);
    context.getLogger("io.lettuce").setLevel(Level.ERROR);
    context.getLogger("org.apache.kafka").setLevel(Level.ERROR);
    SLF4JBridgeHandler.removeHandlersForRootLogger();
    SLF4JBridgeHandler.install();
  }

  /** Writes what is still queued, and ends logging. */
  static void flush() {
    ((LoggerContext) LoggerFactory.getILoggerFactory()).stop();
  }

  private static JsonEncoder json() {
    JsonEncoder encoder = new JsonEncoder();
    encoder.setWithFormattedMessage(true);
    encoder.setWithMessage(false);
    encoder.setWithArguments(false);
    encoder.setWithContext(false);
    encoder.setWithSequenceNumber(false);
    encoder.setWithNanoseconds(false);
    return encoder;
  }

  private static PatternLayoutEncoder text() {
    PatternLayoutEncoder encoder = new PatternLayoutEncoder();
    encoder.setPattern("%d{yyyy-MM-dd'T'HH:mm:ss.SSSX} %-5level %logger{0} %msg%n");
    return encoder;
  }
}
