# Run "mvn package" first. The archive holds no local stores.
FROM eclipse-temurin:17-jre
ADD cli/target/budgetcast.tar.gz /opt/
ENV PATH=/opt/budgetcast/bin:$PATH \
    BUDGETCAST_HOST=0.0.0.0 \
    BUDGETCAST_JAVA_OPTS=-XX:MaxRAMPercentage=65
RUN budgetcast speed-up
USER 10001:10001
EXPOSE 7400 7401
ENTRYPOINT ["budgetcast"]
CMD ["serve"]
