# Both are Debian 12 with the same Node and a user named "node". The first also has a C++ compiler, make and Python.
ARG BUILD_IMAGE=node:24-bookworm
ARG RUN_IMAGE=node:24-bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /app
# Apart from the sources, so that SQLite is compiled again only when a dependency changes.
COPY package.json package-lock.json ./
COPY scripts/sqlite scripts/sqlite
RUN npm ci --ignore-scripts --no-audit --no-fund && npm run preinstall && npm rebuild better-sqlite3
COPY . .
# Packing builds the product, so the build tools go only after it.
RUN npm pack && npm prune --omit=dev --ignore-scripts --no-audit --no-fund \
  && tar -xzf fleetgraph-*.tgz && mv node_modules package/ \
  && cd package && node -e "new (require('better-sqlite3'))(':memory:')"

FROM ${RUN_IMAGE}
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
HEALTHCHECK --interval=10s --start-period=60s CMD ["node", "/opt/fleetgraph/dist/cli/probe.js", "/healthz"]
ENTRYPOINT ["fleetgraph"]
CMD ["serve"]
