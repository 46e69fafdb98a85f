# frozen_string_literal: true

# Runs Puppet's own compiler for one version of one environment. Each line of standard input is a request
# in JSON, and gets one line in answer. The first line describes the environment, and its answer means ready.
# Before its answer, a compile may write lines with an `ask` member, and each of those gets one line in reply.

# Manifests and the programs they run must not be able to read a request or print into an answer.
REQUESTS = $stdin.dup.set_encoding('UTF-8')
ANSWERS = $stdout.dup.tap { |stream| stream.sync = true }
$stdin.reopen(File::NULL)
$stdout.reopen($stderr)
Encoding.default_external = Encoding::UTF_8

require 'json'
require_relative 'ruby/held_code'

def answer(fields)
  ANSWERS.puts(Fleetgraph::HeldCode.as_deployed(JSON.generate(fields, max_nesting: false)))
end

def readable(text)
  text.to_s.dup.force_encoding(Encoding::UTF_8).scrub
end

begin
  require_relative 'ruby/offline_facter'
  require 'puppet'
rescue LoadError => e
  answer(missing: readable(e.message))
  # The server ends this process once it has read why.
  REQUESTS.read
  exit
end

require_relative 'ruby/catalogs'
require_relative 'ruby/core_types'
require_relative 'ruby/custom_compiles'
require_relative 'ruby/exports'
require_relative 'ruby/inspection'
require_relative 'ruby/nodes'
require_relative 'ruby/questions'
require_relative 'ruby/reports'
require_relative 'ruby/session'

# Read on a thread of its own, so that the worker ends with the server even in the middle of a compile.
Fleetgraph::Questions.lines = lines = Queue.new
Thread.new do
  REQUESTS.each_line { |line| lines << line }
  exit!(0)
end

begin
  session = Fleetgraph::Session.new(JSON.parse(lines.pop), ARGV)
rescue StandardError => e
  answer(refused: readable(e.message))
  sleep
end
answer({})
loop do
  request = JSON.parse(lines.pop, max_nesting: false)
  begin
    answer(result: session.run(request), logs: session.take_logs)
  rescue StandardError, ScriptError, SystemStackError => e
    answer(error: Fleetgraph::CoreTypes.explain(readable(e.message)), logs: session.take_logs)
  end
end
