FROM node:20-bookworm AS build
WORKDIR /app
COPY . .
RUN npm ci --no-audit --no-fund && npm prune --omit=dev --ignore-scripts && npm pack --ignore-scripts \
  && tar -xzf fleetgraph-*.tgz && mv node_modules package/

FROM node:20-bookworm-slim
# Puppet's own compiler builds the catalogs. Debian keeps eyaml and the core types in packages of their own.
RUN apt-get update && apt-get install -y --no-install-recommends puppet-agent hiera-eyaml ruby-puppet-resource-api \
  puppet-module-puppetlabs-augeas-core puppet-module-puppetlabs-cron-core puppet-module-puppetlabs-host-core \
  puppet-module-puppetlabs-mailalias-core puppet-module-puppetlabs-mount-core puppet-module-puppetlabs-selinux-core \
  puppet-module-puppetlabs-sshkeys-core && rm -rf /var/lib/apt/lists/*
COPY --from=build /app/package /opt/fleetgraph
RUN chmod +x /opt/fleetgraph/dist/cli/main.js && ln -s /opt/fleetgraph/dist/cli/main.js /usr/local/bin/fleetgraph \
  && install -d -o node -g node -m 700 /var/lib/fleetgraph
ENV FLEETGRAPH_HOST=0.0.0.0 FLEETGRAPH_DATA=/var/lib/fleetgraph
USER node
VOLUME /var/lib/fleetgraph
EXPOSE 4000 8140 8143
HEALTHCHECK --interval=10s --start-period=60s CMD ["node", "-e", "fetch('http://127.0.0.1:4000/healthz').then((r) => process.exit(r.ok ? 0 : 1))"]
ENTRYPOINT ["fleetgraph"]
CMD ["serve"]
