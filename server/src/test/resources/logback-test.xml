<configuration>
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender">
    <encoder>
      <pattern>%d{HH:mm:ss.SSS} %level %logger{0} %msg%n%ex{3}</pattern>
    </encoder>
  </appender>
  <logger name="com.datastax" level="ERROR"/>
  <!-- Reports the crashes that tests inject. -->
  <logger name="akka.actor" level="OFF"/>
  <logger name="io.lettuce" level="ERROR"/>
  <root level="WARN">
    <appender-ref ref="out"/>
  </root>
</configuration>
