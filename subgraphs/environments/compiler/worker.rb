# frozen_string_literal: true

# Runs Puppet's own compiler. It and the server exchange lines of JSON, which protocol.ts describes. The first line
# gives the site's settings, and its answer says whether this process will be the parent of compilers or one itself.
# A compiler's first line describes one version of one environment. After that each request gets one answer, before
# which a compile may write lines with an `ask` member, and each of those gets one line in reply.

require 'json'
require_relative 'ruby/channel'
require_relative 'ruby/held_code'

# Manifests and the programs they run must not be able to read a request or print into an answer.
server = Fleetgraph::Channel.new($stdin.dup, $stdout.dup)
$stdin.reopen(File::NULL)
$stdout.reopen($stderr)
Encoding.default_external = Encoding::UTF_8

def readable(text)
  text.to_s.dup.force_encoding(Encoding::UTF_8).scrub
end

# The server ends this process once it has read why.
def give_up(channel, reason)
  channel.write(reason)
  nil while channel.read
  exit
end

def serve(session, channel)
  Fleetgraph::Channel.current = channel
  channel.end_with_server
  begin
    session.enter(channel.read)
  rescue StandardError => e
    give_up(channel, refused: readable(e.message))
  end
  channel.write({})
  loop do
    request = channel.read
    begin
      channel.write(result: session.run(request), logs: session.take_logs, loaded: Fleetgraph::LoadedCode.take_new,
                    wornOut: Fleetgraph::Upkeep.worn_out?)
    rescue StandardError, ScriptError, SystemStackError => e
      channel.write(error: Fleetgraph::CoreTypes.explain(readable(e.message)), logs: session.take_logs)
    end
    Fleetgraph::Upkeep.collect_garbage
  end
end

begin
  require_relative 'ruby/offline_facter'
  require 'puppet'
rescue LoadError => e
  give_up(server, missing: readable(e.message))
end

require_relative 'ruby/catalogs'
require_relative 'ruby/core_types'
require_relative 'ruby/custom_compiles'
require_relative 'ruby/exports'
require_relative 'ruby/forks'
require_relative 'ruby/inspection'
require_relative 'ruby/kept_templates'
require_relative 'ruby/loaded_code'
require_relative 'ruby/nodes'
require_relative 'ruby/preloading'
require_relative 'ruby/questions'
require_relative 'ruby/quick_loading'
require_relative 'ruby/reports'
require_relative 'ruby/scope_functions'
require_relative 'ruby/session'
require_relative 'ruby/upkeep'

forks = Process.respond_to?(:fork)
begin
  session = Fleetgraph::Session.new(server.read['puppetConf'], ARGV)
  Fleetgraph::Preloading.load_puppet if forks
rescue StandardError => e
  give_up(server, refused: readable(e.message))
end
server.write(forks: forks)
forks ? Fleetgraph::Forks.new(server).serve { |channel| serve(session, channel) } : serve(session, server)
