// Streams, events and stream-capture graphs.
// Work runs as late as CUDA allows, so a missing synchronisation shows as stale data rather than
// passing by luck.
#include <pthread.h>

#include <algorithm>
#include <chrono>

#include "runtime.h"

namespace ptxrun {
namespace {

constexpr size_t kMaxQueuedWork = 1024;

struct Graph {
  std::vector<Work> work;  // in the order captured, which respects every dependency
  bool invalidated = false;
  cudaStreamCaptureMode mode = cudaStreamCaptureModeGlobal;
  pthread_t thread = pthread_self();  // that began the capture
};

struct Stream : std::enable_shared_from_this<Stream> {
  int device = 0, priority = 0;
  unsigned flags = 0;
  bool isDefault = false, destroyed = false;
  std::deque<Work> queue;
  u64 issued = 0, started = 0;

  std::shared_ptr<Graph> capture;
  bool beganCapture = false;
  u64 captured = 0, joined = 0;  // work captured here, and how much of it another stream waits for

  bool isBlocking() const { return !isDefault && !(flags & cudaStreamNonBlocking); }

  void runUpTo(u64 position) {
    while (started < position) {
      const Work work = std::move(queue.front());
      queue.pop_front();
      ++started;
      try {
        if (!hasFaulted()) work();
      } catch (const Error& fault) {
        recordFault(fault);
      }
    }
  }

  void push(Work work) { queue.push_back(std::move(work)), ++issued; }

  void waitFor(Stream& other, u64 position) {
    if (other.started < position)
      push([other = other.shared_from_this(), position] { other->runUpTo(position); });
  }
};

using Clock = std::chrono::steady_clock;

struct Event {
  unsigned flags = 0;
  std::shared_ptr<Stream> stream;  // where it was last recorded
  u64 position = 0;
  std::shared_ptr<Graph> capture;
  std::shared_ptr<std::optional<Clock::time_point>> time;
};

// Objects by handle. Handles are never reused, so stale ones are recognised.
template <class T>
struct HandleTable {
  template <class Handle>
  T& create(Handle* handle) {
    static u64 next = 0x1000;
    result(handle) = Handle(next += 16);
    return *(objects[*handle] = std::make_shared<T>());
  }
  T& operator[](const void* handle) {
    const auto it = objects.find(handle);
    require(it != objects.end(), "invalid or destroyed handle", cudaErrorInvalidResourceHandle);
    return *it->second;
  }
  void destroy(const void* handle) { (*this)[handle], objects.erase(handle); }

  std::map<const void*, std::shared_ptr<T>> objects;
};

struct Objects {
  HandleTable<Stream> streams;
  HandleTable<Event> events;
  HandleTable<Graph> graphs, executables;
  std::map<int, cudaStream_t> defaultStreams;
};

Objects& objects() {
  static Objects* const instance = new Objects;
  return *instance;
}

template <class F>
void forEachStream(F f) {
  for (auto& [handle, stream] : objects().streams.objects) f(*stream);
}

Stream& createStream(cudaStream_t* handle, unsigned flags, int priority) {
  std::erase_if(objects().streams.objects, [](const auto& entry) {
    return entry.second->destroyed && entry.second->queue.empty();
  });
  Stream& s = objects().streams.create(handle);
  s.device = currentDevice(), s.flags = flags, s.priority = priority;
  return s;
}

// The per-thread default stream is treated as the legacy one, which only adds ordering.
Stream& streamOf(cudaStream_t handle) {
  if (!handle || handle == cudaStreamLegacy || handle == cudaStreamPerThread) {
    cudaStream_t& own = objects().defaultStreams[currentDevice()];
    if (!own) createStream(&own, 0, 0).isDefault = true;
    handle = own;
  }
  Stream& s = objects().streams[handle];
  require(!s.destroyed, "the stream was destroyed", cudaErrorInvalidResourceHandle);
  return s;
}

[[noreturn]] void breakCapture(Stream& s, cudaError_t code) {
  s.capture->invalidated = true;
  throw Error{code, "not allowed while a stream is being captured"};
}

// The default stream and the blocking streams of a device wait for each other.
void addImplicitWaits(Stream& s) {
  forEachStream([&](Stream& other) {
    if (other.device != s.device ||
        !(s.isDefault ? other.isBlocking() : s.isBlocking() && other.isDefault))
      return;
    if (other.capture) breakCapture(other, cudaErrorStreamCaptureImplicit);
    s.waitFor(other, other.issued);
  });
}

void recordEvent(Event& event, cudaStream_t handle) {
  Stream& s = streamOf(handle);
  const auto time = std::make_shared<std::optional<Clock::time_point>>();
  if (!s.capture) enqueue(handle, [time] { *time = Clock::now(); });
  event = {event.flags, s.shared_from_this(), s.capture ? s.captured : s.issued, s.capture, time};
}

void waitForEvent(Stream& s, const Event& event) {
  if (event.capture) {  // forks or joins a capture
    require(event.stream->capture == event.capture && !s.isDefault,
            "the event belongs to a graph capture", cudaErrorCapturedEvent);
    s.capture = event.capture;
    if (event.stream.get() != &s)
      event.stream->joined = std::max(event.stream->joined, event.position);
  } else if (event.stream) {
    if (s.capture) breakCapture(s, cudaErrorStreamCaptureUnsupported);
    s.waitFor(*event.stream, event.position);
  }
}

void synchronizeEvent(const Event& event) {
  appendCall("wait");
  require(!event.capture, "the event belongs to a graph capture", cudaErrorCapturedEvent);
  if (event.stream) event.stream->runUpTo(event.position);
  throwIfFaulted();
}

float elapsedMilliseconds(const Event& start, const Event& end) {
  for (const Event* e : {&start, &end}) {
    require(e->stream && !e->capture && !(e->flags & cudaEventDisableTiming),
            "the event has no time", cudaErrorInvalidResourceHandle);
    if (e != &end && *end.time) synchronizeEvent(*e);
    require(e->time->has_value(), "nothing has waited for the event yet", cudaErrorNotReady);
  }
  return std::chrono::duration<float, std::milli>(**end.time - **start.time).count();
}

void beginCapture(Stream& s, cudaStreamCaptureMode mode) {
  require(!s.isDefault, "the default stream cannot be captured", cudaErrorStreamCaptureUnsupported);
  require(!s.capture, "the stream is already being captured", cudaErrorIllegalState);
  s.capture = std::make_shared<Graph>(Graph{.mode = mode});
  s.beganCapture = true;
}

void endCapture(Stream& origin, cudaGraph_t* handle) {
  result(handle) = nullptr;
  require(origin.capture != nullptr, "the stream is not being captured", cudaErrorIllegalState);
  require(origin.beganCapture, "the capture began in another stream",
          cudaErrorStreamCaptureUnmatched);
  const auto graph = origin.capture;
  bool joined = true;
  forEachStream([&](Stream& s) {
    if (s.capture != graph) return;
    joined &= s.beganCapture || s.joined == s.captured;
    s.capture = nullptr, s.beganCapture = false, s.captured = s.joined = 0;
  });
  require(!graph->invalidated, "an earlier error invalidated the capture",
          cudaErrorStreamCaptureInvalidated);
  require(joined, "a forked stream was not joined", cudaErrorStreamCaptureUnjoined);
  objects().graphs.create(handle) = std::move(*graph);
}

// Nodes run in the order of their adding, which respects every dependency.
void addNode(cudaGraphNode_t* node, cudaGraph_t handle, const cudaGraphNode_t* after, size_t count,
             const std::function<void(cudaStream_t)>& issue) {
  Graph& graph = objects().graphs[handle];
  const auto nodeAt = [](size_t index) { return cudaGraphNode_t(index + 1); };
  if (!graph.work.empty() && std::count(after, after + count, nodeAt(graph.work.size() - 1)) == 0)
    fatal("a graph whose nodes do not form one chain is not implemented");
  cudaStream_t recorder = nullptr;
  Stream& s = createStream(&recorder, cudaStreamNonBlocking, 0);
  s.capture = objects().graphs.objects[handle];
  const auto close = [](Stream* open) { open->capture = nullptr, open->destroyed = true; };
  const std::unique_ptr<Stream, decltype(close)> closing(&s);
  issue(recorder);
  result(node) = nodeAt(graph.work.size() - 1);
}

thread_local cudaStreamCaptureMode threadCaptureMode = cudaStreamCaptureModeGlobal;

void launchGraph(cudaGraphExec_t handle, cudaStream_t stream) {
  objects().executables[handle];
  appendCall("graph");
  enqueue(stream, [graph = objects().executables.objects[handle]] {
    for (const Work& work : graph->work) work();
  });
}

// Runs at once, since the program may wait for the callback itself rather than for the stream.
void enqueueCallback(cudaStream_t handle, Work callback) {
  enqueue(handle, std::move(callback));
  if (Stream& s = streamOf(handle); !s.capture) s.runUpTo(s.issued);
}

void destroyStream(cudaStream_t handle) {
  Stream& s = streamOf(handle);
  require(!s.isDefault, "the default stream cannot be destroyed", cudaErrorInvalidResourceHandle);
  s.destroyed = true;  // its queued work still runs
}

}  // namespace

void enqueue(cudaStream_t handle, Work work) {
  Stream& s = streamOf(handle);
  if (s.capture) {
    require(!s.capture->invalidated, "", cudaErrorStreamCaptureInvalidated);
    s.capture->work.push_back(std::move(work));
    ++s.captured;
    return;
  }
  addImplicitWaits(s);
  s.push(std::move(work));
  if (s.queue.size() > kMaxQueuedWork) s.runUpTo(s.issued);
}

void synchronize(cudaStream_t handle) {
  appendCall("wait");
  Stream& s = streamOf(handle);
  if (s.capture) breakCapture(s, cudaErrorStreamCaptureUnsupported);
  if (s.isDefault) addImplicitWaits(s);
  s.runUpTo(s.issued);
  throwIfFaulted();
}

void synchronizeDevice() {
  appendCall("wait");
  // Newest stream first, so that streams the program forgot to order tend to run out of order.
  auto& streams = objects().streams.objects;
  for (auto it = streams.rbegin(); it != streams.rend(); ++it) {
    Stream& s = *it->second;
    if (s.device != currentDevice()) continue;
    if (s.capture) breakCapture(s, cudaErrorStreamCaptureUnsupported);
    s.runUpTo(s.issued);
  }
  throwIfFaulted();
}

void drainEverything() {
  forEachStream([](Stream& s) { s.runUpTo(s.issued); });
}

bool isCapturing(cudaStream_t handle) { return streamOf(handle).capture != nullptr; }

int deviceOf(cudaStream_t handle) { return streamOf(handle).device; }

void forbidDuringCapture() {
  if (threadCaptureMode == cudaStreamCaptureModeRelaxed) return;
  forEachStream([](Stream& s) {
    if (!s.capture || s.capture->mode == cudaStreamCaptureModeRelaxed) return;
    if (s.capture->thread == pthread_self() || (s.capture->mode == cudaStreamCaptureModeGlobal &&
                                                threadCaptureMode == cudaStreamCaptureModeGlobal))
      breakCapture(s, cudaErrorStreamCaptureUnsupported);
  });
}

void resetStreams(int device) {
  std::erase_if(objects().streams.objects,
                [&](const auto& entry) { return entry.second->device == device; });
  objects().defaultStreams.erase(device);
  objects().graphs = {}, objects().executables = {};
}

extern "C" {

cudaError_t cudaStreamCreate(cudaStream_t* s) { return CALL(createStream(s, 0, 0)); }
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* s, unsigned flags) {
  return CALL(createStream(s, flags, 0));
}
cudaError_t cudaStreamCreateWithPriority(cudaStream_t* s, unsigned flags, int priority) {
  return CALL(createStream(s, flags, priority));
}
cudaError_t cudaStreamDestroy(cudaStream_t s) { return CALL(destroyStream(s)); }
cudaError_t cudaStreamGetFlags(cudaStream_t s, unsigned* flags) {
  return CALL(result(flags) = streamOf(s).flags);
}
cudaError_t cudaStreamGetPriority(cudaStream_t s, int* priority) {
  return CALL(result(priority) = streamOf(s).priority);
}
cudaError_t cudaStreamGetDevice(cudaStream_t s, int* device) {
  return CALL(result(device) = deviceOf(s));
}
cudaError_t cudaStreamSynchronize(cudaStream_t s) { return CALL(synchronize(s)); }
cudaError_t cudaStreamQuery(cudaStream_t s) { return CALL(synchronize(s)); }
cudaError_t cudaStreamWaitEvent(cudaStream_t s, cudaEvent_t e, unsigned) {
  return CALL(waitForEvent(streamOf(s), objects().events[e]));
}
cudaError_t cudaLaunchHostFunc(cudaStream_t s, cudaHostFn_t f, void* data) {
  return CALL(enqueueCallback(s, [=] { f(data); }));
}
cudaError_t cudaStreamAddCallback(cudaStream_t s, cudaStreamCallback_t f, void* data, unsigned) {
  return CALL(enqueueCallback(s, [=] { f(s, cudaSuccess, data); }));
}

cudaError_t cudaEventCreate(cudaEvent_t* e) { return CALL(objects().events.create(e)); }
cudaError_t cudaEventCreateWithFlags(cudaEvent_t* e, unsigned flags) {
  return CALL(objects().events.create(e).flags = flags);
}
cudaError_t cudaEventDestroy(cudaEvent_t e) { return CALL(objects().events.destroy(e)); }
cudaError_t cudaEventRecord(cudaEvent_t e, cudaStream_t s) {
  return CALL(recordEvent(objects().events[e], s));
}
cudaError_t cudaEventRecordWithFlags(cudaEvent_t e, cudaStream_t s, unsigned) {
  return cudaEventRecord(e, s);
}
cudaError_t cudaEventSynchronize(cudaEvent_t e) {
  return CALL(synchronizeEvent(objects().events[e]));
}
cudaError_t cudaEventQuery(cudaEvent_t e) { return CALL(synchronizeEvent(objects().events[e])); }
cudaError_t cudaEventElapsedTime(float* ms, cudaEvent_t start, cudaEvent_t end) {
  return CALL(result(ms) = elapsedMilliseconds(objects().events[start], objects().events[end]));
}

cudaError_t cudaStreamBeginCapture(cudaStream_t s, cudaStreamCaptureMode mode) {
  return CALL(beginCapture(streamOf(s), mode));
}
cudaError_t cudaStreamEndCapture(cudaStream_t s, cudaGraph_t* graph) {
  return CALL(endCapture(streamOf(s), graph));
}
cudaError_t cudaStreamIsCapturing(cudaStream_t s, cudaStreamCaptureStatus* status) {
  return CALL(const auto& graph = streamOf(s).capture;
              result(status) = !graph               ? cudaStreamCaptureStatusNone
                               : graph->invalidated ? cudaStreamCaptureStatusInvalidated
                                                    : cudaStreamCaptureStatusActive);
}
cudaError_t cudaThreadExchangeStreamCaptureMode(cudaStreamCaptureMode* mode) {
  return QUERY(std::swap(result(mode), threadCaptureMode));
}
cudaError_t cudaGraphCreate(cudaGraph_t* graph, unsigned) {
  return CALL(objects().graphs.create(graph));
}
cudaError_t cudaGraphAddKernelNode(cudaGraphNode_t* node, cudaGraph_t graph,
                                   const cudaGraphNode_t* after, size_t count,
                                   const cudaKernelNodeParams* p) {
  return CALL(addNode(node, graph, after, count, [p](cudaStream_t s) {
    launchKernel(p->func, p->gridDim, p->blockDim, p->kernelParams, p->sharedMemBytes, s, false);
  }));
}
cudaError_t cudaGraphInstantiate(cudaGraphExec_t* exec, cudaGraph_t graph, unsigned long long) {
  return CALL(objects().executables.create(exec) = objects().graphs[graph]);
}
cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* exec, cudaGraph_t graph,
                                          unsigned long long flags) {
  return cudaGraphInstantiate(exec, graph, flags);
}
cudaError_t cudaGraphUpload(cudaGraphExec_t exec, cudaStream_t) {
  return CALL(objects().executables[exec]);
}
cudaError_t cudaGraphLaunch(cudaGraphExec_t exec, cudaStream_t s) {
  return CALL(launchGraph(exec, s));
}
cudaError_t cudaGraphDestroy(cudaGraph_t graph) { return CALL(objects().graphs.destroy(graph)); }
cudaError_t cudaGraphExecDestroy(cudaGraphExec_t exec) {
  return CALL(objects().executables.destroy(exec));
}

}  // extern "C"
}  // namespace ptxrun
