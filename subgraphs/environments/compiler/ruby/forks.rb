# frozen_string_literal: true

require 'socket'

module Fleetgraph
  # The parent's work: it has loaded Puppet and no site's code, and its forks share those pages with it.
  class Forks
    def initialize(channel)
      @channel = channel
      @children = Set.new
    end

    # Forks once for each order, and calls the block in the child with that child's own channel.
    def serve(&work)
      share_memory
      while (order = @channel.read)
        start(order['id'], order['socket'], &work)
      end
    ensure
      # A child that is stuck in C code cannot see for itself that the server has gone.
      @children.dup.each { |pid| kill_group(pid) }
    end

    private

    # A child dirties each page on which it makes or ages an object, so the shared ones should be full and old.
    def share_memory
      return Process.warmup if Process.respond_to?(:warmup)

      3.times { GC.start }
      # Earlier Rubies could move objects that a C extension still pointed at.
      GC.compact if RUBY_VERSION >= '3.1'
    rescue NotImplementedError
      nil
    end

    def start(id, path, &work)
      streams = []
      2.times { streams << UNIXSocket.new(path) }
      pid = fork { become_child(*streams, &work) }
      # Here as well as in the child, so that the group exists by the time that the server hears of it.
      Process.setpgid(pid, pid)
      @children << pid
      @channel.write(id: id, pid: pid)
      Thread.new { await_exit(id, pid) }
    rescue SystemCallError => e
      @channel.write(id: id, ended: readable(e.message))
    ensure
      streams.each(&:close)
    end

    def become_child(socket, output)
      Process.setpgid(0, 0)
      @channel.close
      [$stdout, $stderr].each { |stream| stream.reopen(output).sync = true }
      output.close
      yield Channel.new(socket, socket)
    end

    def await_exit(id, pid)
      _, status = Process.wait2(pid)
      @children.delete(pid)
      @channel.write(id: id, ended: status.signaled? ? "SIG#{Signal.signame(status.termsig)}" : status.exitstatus)
    end

    def kill_group(pid)
      Process.kill('KILL', -pid)
    rescue SystemCallError
      nil
    end
  end
end
